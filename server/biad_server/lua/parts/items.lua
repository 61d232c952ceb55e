-- Who saw an item, which titles they gave it, and its names. `value` is its entry in key.items.

local UNSEEN = pack(ITEM, 0, 0)
-- A site may word a title differently for everybody. Further ones get no vote.
local FULL_ITEM_SIZE = ITEM_SIZE + 32 * TITLE_SIZE

local function read_item(item)
  return redis.call('HGET', key.items, item) or UNSEEN
end

local function recount(value, more_seen, more_labels)
  local seen, labels = unpack_from(ITEM, value)
  return pack(ITEM, seen + more_seen, labels + more_labels) .. value:sub(ITEM_SIZE + 1)
end

-- Where the title is or would be added, its votes, and 1 if its label is stored.
local function find_title(value, title)
  for at = ITEM_SIZE + 1, #value, TITLE_SIZE do
    local found, votes, stored = unpack_from(TITLE, value, at)
    if found == title then return at, votes, stored end
  end
  return #value + 1, 0, 0
end

local seen_again = memo(function(value) return recount(value, 1, 0) end)
local ITEM_AND_TITLE = ITEM .. TITLE

-- The value with more viewers, and one more vote for the title if there is one and room for it.
-- Also returns what was voted for. A participant has one vote: the first title that they gave.
local function voted(value, title, more_seen)
  if title == NO_TITLE then return seen_again[value], title end
  -- Nearly every item has one title. This is the general case below, with a sixth of its strings.
  if #value == ITEM_SIZE + TITLE_SIZE then
    local seen, labels, only, votes, stored = unpack_from(ITEM_AND_TITLE, value)
    if only == title then
      return pack(ITEM_AND_TITLE, seen + more_seen, labels, title, votes + 1, stored), title
    end
  end
  value = recount(value, more_seen, 0)
  local at, votes, stored = find_title(value, title)
  if at > FULL_ITEM_SIZE then return value, NO_TITLE end
  return splice(value, at, TITLE_SIZE, pack(TITLE, title, votes + 1, stored)), title
end

local wants_any_label = memo(function(value)
  local seen, labels = unpack_from(ITEM, value)
  return seen >= NAME_FLOOR and labels == 0
end)

-- Each title that has a vote needs its label. Without titles, as in wire format 1, one will do.
local function wants_label(value, title)
  if title == NO_TITLE or #value == ITEM_SIZE then return wants_any_label[value] end
  local _, votes, stored = find_title(value, title)
  return votes > 0 and stored == 0 and unpack_from(ITEM, value) >= NAME_FLOOR
end

-- `id` and `label` are JSON. Returns whether anything was stored.
local function store_item_name(item, title, id, label)
  local value, name = read_item(item), '[' .. id .. ',' .. label .. ']'
  if unpack_from(ITEM, value) < NAME_FLOOR then return false end
  local first = redis.call('HSETNX', key.names, item, '[' .. id .. ',null]') == 1
  if label == 'null' or not wants_label(value, title) then return first end
  local at, votes = find_title(value, title)
  if votes > 0 then
    redis.call('HSET', key.names, item .. title, name)
    value = splice(value, at, TITLE_SIZE, pack(TITLE, title, votes, 1))
  else
    redis.call('HSET', key.names, item, name)
  end
  redis.call('HSET', key.items, item, recount(value, 0, 1))
  return true
end

-- A label goes with the last participant who gave it.
local function without_vote(item, value, title)
  local at, votes, stored = find_title(value, title)
  if votes > 1 then return splice(value, at, TITLE_SIZE, pack(TITLE, title, votes - 1, stored)) end
  redis.call('HDEL', key.names, item .. title)
  return recount(splice(value, at, TITLE_SIZE, ''), 0, -stored)
end

local function without_names(item, value)
  local seen, titles = unpack_from(ITEM, value), {}
  redis.call('HDEL', key.names, item)
  for at = ITEM_SIZE + 1, #value, TITLE_SIZE do
    local title, votes = unpack_from(TITLE, value, at)
    redis.call('HDEL', key.names, item .. title)
    titles[#titles + 1] = pack(TITLE, title, votes, 0)
  end
  return pack(ITEM, seen, 0) .. table.concat(titles)
end

local function erase_item_viewer(item, title)
  local value = recount(read_item(item), -1, 0)
  local seen = unpack_from(ITEM, value)
  if title ~= NO_TITLE then value = without_vote(item, value, title) end
  if seen == NAME_FLOOR - 1 then value = without_names(item, value) end
  if seen == 0 then
    redis.call('HDEL', key.items, item)
  else
    redis.call('HSET', key.items, item, value)
  end
end
