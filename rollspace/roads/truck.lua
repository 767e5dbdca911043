-- OSRM's profile for a car, with a truck's limits. A table `truck`, or nil, and `top_speed` are put before this text.
--
-- A road that the truck may not use stays in the graph, in the class "closed", which every route excludes. So a place
-- on such a road can be told from one that merely lies some way off the nearest road.

api_version = 4

local car = require('car')
local Measure = require('lib/measure')

local for_access_only = Set { 'destination', 'delivery', 'private', 'customers', 'permit' }
local forbidden = Set { 'no', 'agricultural', 'forestry' }

local function tonnes(text)
  local kilograms = Measure.get_max_weight(text)
  return kilograms and kilograms / 1000 * (text:match('%d%s*st') and 0.90718 or 1)  -- st: short tons
end

local function metres(text)
  local length = Measure.parse_value_meters(text)
  return length and length * (text:match('ft') and 0.3048 or 1)
end

-- For each tag that bears on this truck, a function of its value: "closed", "restricted" (for access only) or nil.
local judges = {}

local function limit_of(size, read, keys)
  for _, key in ipairs(size > 0 and keys or {}) do
    judges[key] = function(value) return (read(value) or size) < size and 'closed' or nil end
  end
end

local function ban(value)
  return (forbidden[value] and 'closed') or (for_access_only[value] and 'restricted') or nil
end

if truck then
  limit_of(truck.weight, tonnes, { 'maxweight', 'maxweightrating', 'maxweight:hgv', 'maxweightrating:hgv' })
  limit_of(truck.height, metres, { 'maxheight', 'maxheight:physical' })
  limit_of(truck.width, metres, { 'maxwidth', 'maxwidth:physical' })
  limit_of(truck.length, metres, { 'maxlength', 'maxlength:hgv' })
  judges[(truck.weight == 0 or truck.weight > 3.5) and 'hgv' or 'goods'] = ban
  for _, suffix in ipairs(truck.hazmat and { '', ':water', ':B', ':C', ':D', ':E' } or {}) do
    judges['hazmat' .. suffix] = ban
  end
end

-- Each look at a tag is slow, so only these are also sought for one direction.
local directed = Set { 'maxweight', 'maxheight', 'hgv', 'hazmat' }

local function spares_deliveries(object, key)
  local exception = object:get_value_by_key(key .. ':conditional') or ''
  return exception:match('^%a+%s*@[%s(]*destination') or exception:match('^%a+%s*@[%s(]*delivery')
end

-- The worst that any tag says, for each direction.
local function verdicts(object)
  local found = {}
  for key, judge in pairs(judges) do
    local both = object:get_value_by_key(key)
    for _, direction in ipairs { 'forward', 'backward' } do
      local value = directed[key] and object:get_value_by_key(key .. ':' .. direction) or both
      local verdict = value and judge(value)
      if verdict and found[direction] ~= 'closed' then
        found[direction] = spares_deliveries(object, key) and 'restricted' or verdict
      end
    end
  end
  return found.forward, found.backward
end

local function setup()
  local profile = car.setup()
  profile.vehicle_max_speed = top_speed
  profile.classes = Sequence { 'closed' }
  profile.excludable = Sequence { truck and Set { 'closed' } }
  return profile
end

local function process_node(profile, node, result, relations)
  car.process_node(profile, node, result, relations)
  local may_bar = truck and (node:get_value_by_key('barrier') or node:get_value_by_key('maxheight'))
  if may_bar and verdicts(node) == 'closed' then
    obstacle_map:add(node, Obstacle.new(obstacle_type.barrier))
  end
end

local function process_way(profile, way, result, relations)
  car.process_way(profile, way, result, relations)
  if result.forward_speed <= 0 and result.backward_speed <= 0 and result.duration <= 0 then return end  -- no road
  local highway = way:get_value_by_key('highway')
  -- A house beside a motorway, or over a tunnel, is not reached from it.
  if highway == 'motorway' or highway == 'motorway_link' or way:get_value_by_key('tunnel') == 'yes' then
    result.is_startpoint = false
  end
  if not truck then return end
  local forward, backward = verdicts(way)
  if forward == 'closed' then result.forward_classes['closed'] = true end
  if backward == 'closed' then result.backward_classes['closed'] = true end
  if forward == 'restricted' then result.forward_restricted = true end
  if backward == 'restricted' then result.backward_restricted = true end
end

return { setup = setup, process_node = process_node, process_way = process_way, process_turn = car.process_turn }
