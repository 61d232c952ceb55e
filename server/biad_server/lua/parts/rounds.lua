-- The round rules. Round 0 holds the ratings that enter no test, and never closes.

local rounds, was_open, importing = {}, open, false

local function round_at(number)
  local round = rounds[number]
  if not round then
    local stored = redis.call('HGET', key.rounds, number)
    round = {number = number, slots = 0, held = 0, added = {}}
    if stored then round.slots, round.held = unpack_from(ROUND, stored) end
    rounds[number] = round
  end
  return round
end

-- The first round that is not closed and holds a rating. A file's numbers may have gaps.
local function current_round()
  local round = round_at(open)
  if round.held > 0 then return round end
  local later = redis.call('ZRANGE', key.order, open, '+inf', 'BYSCORE', 'LIMIT', 0, 1)[1]
  return later and round_at(tonumber(later))
end

local function close_full_rounds()
  local round = rounds[open]
  if not round or round.held == 0 then round = current_round() end
  while round and round.held >= needed do
    open = round.number + 1
    round = current_round()
  end
end

-- Returns whether there was a round to close.
local function close_current_round()
  local round = current_round()
  if not round then return false end
  open = round.number + 1
  close_full_rounds()
  return true
end

local function close_overdue_round()
  if closes_at > 0 and now >= closes_at then close_current_round() end
end

local function round_for(asked, last_round)
  if asked >= open and asked >= last_round then return asked end
  return last_round < open and open or last_round + 1
end

-- Returns the record's slot. It reaches its page in write_rounds.
local function add_to_round(number, record)
  local round = rounds[number] or round_at(number)
  if round.held == 0 then redis.call('ZADD', key.order, number, number) end
  round.slots, round.held, round.grew = round.slots + 1, round.held + 1, true
  round.added[#round.added + 1] = record
  return round.slots - 1
end

local function write_rounds()
  for number, round in pairs(rounds) do
    if #round.added > 0 then
      append_records(key.pages, number, round.slots - #round.added, round.added)
      redis.call('HSET', key.rounds, number, pack(ROUND, round.slots, round.held))
      round.added = {}
    end
  end
end

local function erase_from_round(number, slot)
  local round = round_at(number)
  blank_record(key.pages, number, slot, RATING_SIZE)
  round.held = round.held - 1
  redis.call('HSET', key.rounds, number, pack(ROUND, round.slots, round.held))
  if round.held == 0 then redis.call('ZREM', key.order, number) end
end

-- Stores which round is open and when it times out. Returns whether the aggregator has news
-- to act on: a round closed, or a timeout began.
local function write_open_round()
  local round, moved, was = current_round(), open ~= was_open, closes_at
  if not round then
    closes_at = 0
  elseif moved or round.grew or importing or closes_at == 0 then
    -- Rounded up, to the minute for a long timeout, as it would tell when someone last rated.
    local grain = math.ceil(math.min(timeout / 60, 60000))
    closes_at = math.ceil((now + timeout) / grain) * grain
  end
  if moved then redis.call('HSET', key.stamps, open, stamp) end
  if moved or closes_at ~= was then set('open', open, 'closes_at', closes_at) end
  return moved or (was == 0 and closes_at > 0)
end
