-- Withdrawal. One script erases a bounded number of pairs, so that Redis never stalls; whoever
-- has more waits in key.leaving, and nothing is reported until that is empty.

local pairs_to_erase = 1000

local function tombstone(participant)
  return redis.sha1hex('withdrawn:' .. participant)
end

local function unsee(item)
  local value = read_item(item)
  local seen, labelled = value.seen, value.labelled
  if seen == NAME_FLOOR then
    redis.call('HDEL', key.names, item)
    labelled = 0
  end
  if seen == 1 then
    redis.call('HDEL', key.items, item)
  else
    redis.call('HSET', key.items, item, pack(ITEM, seen - 1, labelled))
  end
end

local function erase_pairs(participant, stamp)
  local left, item, serial = unpack_from(LEAVING, redis.call('HGET', key.leaving, participant))
  while left > 0 and pairs_to_erase > 0 do
    local pair = serial .. item
    local flags, number, slot, earlier = unpack_from(PAIR, redis.call('HGET', key.pairs, pair))
    redis.call('HDEL', key.pairs, pair)
    count(key.totals, flags, -1)
    if band(flags, RATED) > 0 then blank_record(number, slot) end
    unsee(item)
    item, left, pairs_to_erase = earlier, left - 1, pairs_to_erase - 1
  end
  if left > 0 then
    redis.call('HSET', key.leaving, participant, pack(LEAVING, left, item, serial))
  else
    redis.call('HDEL', key.leaving, participant)
    redis.call('SET', key.erasure, stamp)
  end
end

-- Returns whether the participant had not withdrawn before.
local function withdraw(participant, stamp)
  if redis.call('SADD', key.withdrawn, tombstone(participant)) == 0 then return false end
  local stored = redis.call('HGET', key.participants, participant)
  if not stored then return true end
  local impressions, ratings, _, _, hour, newest, serial = unpack_from(PARTICIPANT, stored)
  redis.call('HDEL', key.participants, participant)
  redis.call('ZREM', key.panel, participant)
  redis.call('SREM', key.excluded, participant)
  redis.call('HSET', key.leaving, participant, pack(LEAVING, impressions, newest, serial))
  redis.call('HSET', key.state, 'generation', stamp)
  redis.call('HINCRBY', key.state, 'raters', ratings > 0 and -1 or 0)
  redis.call('HINCRBY', key.state, 'left', 1)
  count(key.hours, hour, -1)
  erase_pairs(participant, stamp)
  return true
end
