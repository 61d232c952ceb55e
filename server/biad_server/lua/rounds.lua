-- The round rules. Round 0 holds the ratings that enter no test, and never closes.

local state = redis.call('HMGET', key.state,
  'open', 'needed', 'timeout', 'closes_at', 'invited_only', 'finished', 'generation')
if not state[1] then return false end

local open, needed, timeout = tonumber(state[1]), tonumber(state[2]), tonumber(state[3])
local closes_at, invited_only, finished = tonumber(state[4]), state[5] == '1', state[6]
local generation = state[7]
local rounds, importing = {}, false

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

local function close_current_round()
  local round = current_round()
  if round then
    open = round.number + 1
    close_full_rounds()
  end
end

local function close_overdue_round()
  if closes_at > 0 and now >= closes_at then close_current_round() end
end

local function round_for(asked, last_round)
  if asked >= open and asked >= last_round then return asked end
  return last_round < open and open or last_round + 1
end

-- Returns the record's slot. It reaches its page in write_rounds.
local function add_record(number, record)
  local round = rounds[number] or round_at(number)
  if round.held == 0 then redis.call('ZADD', key.order, number, number) end
  round.slots, round.held, round.grew = round.slots + 1, round.held + 1, true
  round.added[#round.added + 1] = record
  return round.slots - 1
end

local function write_rounds()
  for number, round in pairs(rounds) do
    local added, first = round.added, 1
    while first <= #added do
      local slot = round.slots - #added + first - 1
      local field, used = page_field(number, slot), slot % PAGE_RECORDS
      local last = math.min(#added, first + PAGE_RECORDS - used - 1)
      local page = used > 0 and redis.call('HGET', key.pages, field) or ''
      redis.call('HSET', key.pages, field, page .. table.concat(added, '', first, last))
      first = last + 1
    end
    if #added > 0 then
      redis.call('HSET', key.rounds, number, pack(ROUND, round.slots, round.held))
      round.added = {}
    end
  end
end

local function blank_record(number, slot)
  local round, field = round_at(number), page_field(number, slot)
  local page, before = redis.call('HGET', key.pages, field), slot % PAGE_RECORDS * RECORD_SIZE
  redis.call('HSET', key.pages, field,
    page:sub(1, before) .. string.rep('\0', RECORD_SIZE) .. page:sub(before + RECORD_SIZE + 1))
  round.held = round.held - 1
  redis.call('HSET', key.rounds, number, pack(ROUND, round.slots, round.held))
  if round.held == 0 then redis.call('ZREM', key.order, number) end
end

-- Stores which round is open and when it times out. Returns whether the aggregator has news
-- to act on: a round closed, or a timeout began.
local function write_open_round(stamp)
  local round, moved, was = current_round(), open ~= tonumber(state[1]), closes_at
  if not round then
    closes_at = 0
  elseif moved or round.grew or importing or closes_at == 0 then
    -- Rounded up, to the minute for a long timeout, as it would tell when someone last rated.
    local grain = math.ceil(math.min(timeout / 60, 60000))
    closes_at = math.ceil((now + timeout) / grain) * grain
  end
  if moved then redis.call('HSET', key.stamps, open, stamp) end
  if moved or closes_at ~= was then
    redis.call('HSET', key.state, 'open', open, 'closes_at', closes_at)
  end
  return moved or (was == 0 and closes_at > 0)
end
