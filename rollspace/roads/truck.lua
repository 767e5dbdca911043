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

local limits = {
  weight = { read = tonnes, 'maxweight', 'maxweightrating', 'maxweight:hgv', 'maxweightrating:hgv' },
  height = { read = metres, 'maxheight', 'maxheight:physical' },
  width = { read = metres, 'maxwidth', 'maxwidth:physical' },
  length = { read = metres, 'maxlength', 'maxlength:hgv' },
}

local function bans()
  local keys = Sequence { 'goods' }
  if truck.weight == 0 or truck.weight > 3.5 then
    keys = Sequence { 'hgv' }
  end
  if truck.hazmat then
    for _, suffix in ipairs { '', ':water', ':B', ':C', ':D', ':E' } do
      table.insert(keys, 'hazmat' .. suffix)
    end
  end
  return keys
end
local banning_keys = truck and bans()

local function spares_deliveries(object, key)
  local exception = object:get_value_by_key(key .. ':conditional') or ''
  return exception:match('^%a+%s*@[%s(]*destination') or exception:match('^%a+%s*@[%s(]*delivery')
end

-- "closed", "restricted" (open only to reach a place on it) or nil.
local function verdict(object, direction)
  local found
  local function value_of(key)
    return object:get_value_by_key(key .. ':' .. direction) or object:get_value_by_key(key)
  end
  for size, keys in pairs(limits) do
    for _, key in ipairs(keys) do
      local text = value_of(key)
      local limit = text and keys.read(text)
      if limit and limit < truck[size] then
        if not spares_deliveries(object, key) then return 'closed' end
        found = 'restricted'
      end
    end
  end
  for _, key in ipairs(banning_keys) do
    local value = value_of(key)
    if forbidden[value] and not spares_deliveries(object, key) then return 'closed' end
    if forbidden[value] or for_access_only[value] then found = 'restricted' end
  end
  return found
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
  if truck and verdict(node, 'forward') == 'closed' then
    obstacle_map:add(node, Obstacle.new(obstacle_type.barrier))
  end
end

local function process_way(profile, way, result, relations)
  car.process_way(profile, way, result, relations)
  local highway = way:get_value_by_key('highway')
  if not highway and not way:get_value_by_key('route') then return end
  -- A house beside a motorway, or over a tunnel, is not reached from it.
  if highway == 'motorway' or highway == 'motorway_link' or way:get_value_by_key('tunnel') == 'yes' then
    result.is_startpoint = false
  end
  if not truck then return end
  local forward, backward = verdict(way, 'forward'), verdict(way, 'backward')
  if forward == 'closed' then result.forward_classes['closed'] = true end
  if backward == 'closed' then result.backward_classes['closed'] = true end
  if forward == 'restricted' then result.forward_restricted = true end
  if backward == 'restricted' then result.backward_restricted = true end
end

return { setup = setup, process_node = process_node, process_way = process_way, process_turn = car.process_turn }
