-- How values are packed. Changing any of this changes the storage format.

local pack, unpack_from, band = struct.pack, struct.unpack, bit.band

-- A pair is stored under its participant's serial number and its item: 14 bytes, which just fit
-- Redis's 16-byte allocations. Its value has flags, round, slot in that round, and the
-- participant's item before this one, so that erasing a history needs no scan and no index.
local PAIR = '>BI4I4c10'
-- impressions, ratings, dislikes, last round, hour last heard from, newest item, serial number
local PARTICIPANT = '>I4I4I4I4I4c10c4'
-- pairs still to erase, the newest of their items, serial number
local LEAVING = '>I4c10c4'
-- participants who saw it, and 1 if its label is stored
local ITEM = '>I4B'
-- slots given out, ratings still held
local ROUND = '>I4I4'

local RECORD_SIZE = 21
-- Each write sends the whole page to the append-only file, so pages are small.
local PAGE_RECORDS = 32
local NAME_FLOOR = 5
local NO_ITEM = string.rep('\0', 10)

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local this_hour = math.floor(now / 3600000)

local function page_field(number, slot)
  return number .. ':' .. math.floor(slot / PAGE_RECORDS)
end

-- A table that works out each value once. Looking one up is far cheaper than a call.
local function memo(work_out)
  return setmetatable({}, {__index = function(known, input)
    known[input] = work_out(input)
    return known[input]
  end})
end

local item_value = memo(function(stored)
  local seen, labelled = 0, 0
  if stored then seen, labelled = unpack_from(ITEM, stored) end
  return {
    seen = seen, labelled = labelled, wants_name = seen >= NAME_FLOOR and labelled == 0,
    seen_again = pack(ITEM, seen + 1, labelled),
  }
end)

local function read_item(item)
  return item_value[redis.call('HGET', key.items, item)]
end

-- Counters that reach zero are dropped, so that they leave no trace of who was counted.
local function count(hash, field, by)
  if by ~= 0 and redis.call('HINCRBY', hash, field, by) == 0 then
    redis.call('HDEL', hash, field)
  end
end
