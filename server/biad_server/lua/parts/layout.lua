-- How values are packed, and what every script needs. Changing a layout changes the storage format.

local pack, unpack_from, band, bor = struct.pack, struct.unpack, bit.band, bit.bor

-- Storage format 2 added the fields after each `..`. Older values are padded, and read as zeros.
local function padded(stored, size)
  return #stored < size and stored .. string.rep('\0', size - #stored) or stored
end

-- A pair is stored under its participant's serial number and its item: 14 bytes, which just fit
-- Redis's 16-byte allocations. It holds flags, round, slot in that round, and the participant's
-- item before this one, so that erasing a history needs no scan and no index. Then come `times`,
-- its place in its deck, 1 if that card was picked, and the title that it votes for. Its origin, a
-- provider and a surface, follows if it is in the log of views.
local PAIR, PAIR_SIZE = '>BI4I4c10' .. 'I2I2Bc4', 28
-- impressions, ratings, dislikes, last round, hour last heard from, newest item, serial number;
-- newest record in the log of views (counted from 1), records in that log
local PARTICIPANT, PARTICIPANT_SIZE = '>I4I4I4I4I4c10c4' .. 'I4I4', 42
-- pairs still to erase, the newest of their items, serial number; newest view still to erase
local LEAVING, LEAVING_SIZE = '>I4c10c4' .. 'I4', 22
-- participants who saw it, labels stored. Its titles follow.
local ITEM, ITEM_SIZE = '>I4B', 5
-- the start of a label's digest, participants who gave it, 1 if the label is stored
local TITLE, TITLE_SIZE = '>c4I4B', 9
-- slots given out, ratings still held
local ROUND = '>I4I4'
-- A rating in its round: participant, item, flags.
local RATING_SIZE = 21
-- participant, item, provider and surface, views added, the participant's record before, mark
local VIEW, VIEW_SIZE = '>c10c10c20i2I4I4', 50
-- participant, their closed deck before this one, mark. The answers and the cards follow.
local CLOSED_DECK = '>c10I4I4'

local NOTHING, NO_TITLE = string.rep('\0', 10), string.rep('\0', 4)

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local this_hour = math.floor(now / 3600000)

-- A script that writes gets a random stamp first. What it appends to a log bears a mark made of
-- that, by which an aggregator knows that Redis still has the log that it read.
local stamp = ARGV[1]
local mark = tonumber(stamp:sub(1, 8), 16)
local touched = false

local function get(field)
  return redis.call('HGET', key.state, field)
end

local function set(...)
  redis.call('HSET', key.state, ...)
  return 1
end

-- Tells aggregators, and a backup that is being made, that something has changed.
local function touch()
  touched = touched or set('touched', stamp)
end

local function has(flags, flag)
  return band(flags, flag) > 0
end

local function splice(text, at, size, replacement)
  return text:sub(1, at - 1) .. replacement .. text:sub(at + size)
end

-- A table that works out each value once. Looking one up is far cheaper than a call.
local function memo(work_out)
  return setmetatable({}, {__index = function(known, input)
    known[input] = work_out(input)
    return known[input]
  end})
end

-- Counters that reach zero are dropped, so that they leave no trace of who was counted.
local function count(hash, field, by)
  if by ~= 0 and redis.call('HINCRBY', hash, field, by) == 0 then
    redis.call('HDEL', hash, field)
  end
end

-- A batch has at most 1,000 events, so no call comes near Lua's limit of about 8,000 arguments.
local function write_fields(hash, values)
  local arguments, n = {}, 0
  for field, value in pairs(values) do
    arguments[n + 1], arguments[n + 2], n = field, value, n + 2
  end
  if n > 0 then redis.call('HSET', hash, unpack(arguments)) end
end

local function unpack_pair(stored)
  local flags, round, slot, earlier, times, card, picked, title =
    unpack_from(PAIR, padded(stored, PAIR_SIZE))
  return {
    flags = flags, round = round, slot = slot, earlier = earlier, times = times, card = card,
    picked = picked, title = title, origin = stored:sub(PAIR_SIZE + 1),
  }
end

local PAIR_AND_ORIGIN = PAIR .. 'c0'

local function pack_pair(pair)
  return pack(PAIR_AND_ORIGIN, pair.flags, pair.round, pair.slot, pair.earlier, pair.times,
    pair.card, pair.picked, pair.title, pair.origin)
end

local function read_pair(who, item)
  local stored = redis.call('HGET', key.pairs, who.serial .. item)
  return stored and unpack_pair(stored)
end

-- Returns the hour apart, since Lua would double the table's size for a ninth field.
local function unpack_participant(stored)
  local impressions, ratings, dislikes, last_round, hour, newest, serial, last_view, views =
    unpack_from(PARTICIPANT, padded(stored, PARTICIPANT_SIZE))
  return {
    impressions = impressions, ratings = ratings, dislikes = dislikes, last_round = last_round,
    newest = newest, serial = serial, last_view = last_view, views = views,
  }, hour
end

local function pack_participant(who, hour)
  return pack(PARTICIPANT, who.impressions, who.ratings, who.dislikes, who.last_round, hour,
    who.newest, who.serial, who.last_view, who.views)
end

local function read_participant(id)
  local stored = redis.call('HGET', key.participants, id)
  if not stored then return false end
  return unpack_participant(stored)
end
