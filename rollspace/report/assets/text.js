// The plan's data, and how numbers, times and names are written.

const plan = JSON.parse(document.getElementById("plan").textContent);
const DAY = 1440;
const NARROW = matchMedia("(max-width: 1000px)");
const FONT = { family: getComputedStyle(document.body).fontFamily, size: 11, color: "#5a6877" };

const byId = (id) => document.getElementById(id);
const sum = (values) => values.reduce((total, value) => total + value, 0);

// Strings become text nodes, so markup in a name is never parsed.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}

// Not `onkeydown`, whose handler swallows the key by returning false.
function onEnter(node, act) {
  node.addEventListener("keydown", (event) => event.key === "Enter" && !event.isComposing && act());
}

// Plotly reads tags in its labels.
const plotText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

const numberFormats = [0, 1, 2].map((digits) => new Intl.NumberFormat("en", { maximumFractionDigits: digits }));
const amount = (value) => numberFormats[value >= 1000 ? 0 : value >= 10 ? 1 : 2].format(value);
const distanceText = (distance) => `${numberFormats[1].format(distance)} ${plan.units.distance}`.trim();
const counted = (count, noun) => `${amount(count)} ${noun}${count === 1 ? "" : "s"}`;
const loadText = (quantity) => `${amount(quantity)} ${plan.units.load}`.trim();
const placeLabel = ({ id, name }) => [id, name].filter(Boolean).join(" ");
// A bare number or letter would not say what it stands for.
const compartmentLabel = ({ id }) => (/^(.{1,2}|\P{L}+)$/u.test(id) ? `compartment ${id}` : id);
const categoryLabel = (category) => (/^\d+$/.test(category) ? `category ${category}` : category);

const twoDigits = (value) => String(value).padStart(2, "0");
const dayOf = (minutes) => Math.floor(Math.round(minutes) / DAY);

function hoursText(minutes) {
  const [hours, left] = [Math.floor(Math.round(minutes) / 60), Math.round(minutes) % 60];
  if (!hours) return `${left} min`;
  return left ? `${hours} h ${twoDigits(left)}` : `${hours} h`;
}

function timeOfDay(minutes) {
  const sinceMidnight = Math.round(minutes) - dayOf(minutes) * DAY;
  return `${twoDigits(Math.floor(sinceMidnight / 60))}:${twoDigits(sinceMidnight % 60)}`;
}

// Dates are in UTC so that the reader's time zone cannot shift them.
const dateOf = (minutes) => new Date(Date.parse(plan.start) + dayOf(minutes) * DAY * 60000);
const longDates = new Intl.DateTimeFormat("en-GB", { dateStyle: "full", timeZone: "UTC" });

function fullDate(minutes) {
  const date = dateOf(minutes);
  return Number.isNaN(date.getTime()) ? `Day ${dayOf(minutes)}` : longDates.format(date).replace(",", "");
}

// The first `words` of "Mon 4 Jan 2027".
function dayText(minutes, words = 2) {
  const date = dateOf(minutes);
  if (Number.isNaN(date.getTime())) return `day ${dayOf(minutes)}`;
  const [weekday, day, month, year] = date.toUTCString().split(/,? /);
  return [weekday, Number(day), month, year].slice(0, words).join(" ");
}

const momentText = (minutes) => `${dayText(minutes)}, ${timeOfDay(minutes)}`;

// The clock time alone where the day is that of `today`.
function clockText(minutes, today) {
  return dayOf(minutes) === dayOf(today) ? timeOfDay(minutes) : `${dayText(minutes, 4)}, ${timeOfDay(minutes)}`;
}

function periodText(start, end) {
  if (dayOf(start) === dayOf(end)) return `${momentText(start)}–${timeOfDay(end)}`;
  return `${momentText(start)} – ${momentText(end)}`;
}

// One day or several, with the year.
const daysText = (start, end) => [...new Set([dayText(start, 4), dayText(end, 4)])].join(" to ");

function swatch(colour) {
  return element("span", { className: "swatch", style: `background:${colour}` });
}

const keyEntry = (mark, text) => element("span", { className: "key" }, mark, text);
const cell = (className, ...content) => element("td", { className }, ...content);
const heading = (className, text) => element("th", { className, scope: "col" }, text);

// Only the list scrolls: scrollIntoView would move the page too.
function scrollWithin(list, row) {
  if (!row) return;
  const offset = row.getBoundingClientRect().top - list.getBoundingClientRect().top;
  if (offset < row.offsetHeight || offset > list.clientHeight - row.offsetHeight) {
    list.scrollTop += offset - Math.max(0, list.clientHeight - row.offsetHeight) / 2;
  }
}

function table(headings, rows) {
  return element("table", {}, element("thead", {}, element("tr", {}, headings)), element("tbody", {}, rows));
}
