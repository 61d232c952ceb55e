-- Withdrawal. One script erases a bounded number of records, so that Redis never stalls; whoever
-- has more waits in key.leaving, and nothing is reported until that is empty.

local erasures_left = 1000

local function tombstone(id)
  return redis.sha1hex('withdrawn:' .. id)
end

-- Returns the participant's item before this one.
local function erase_pair(who, item)
  local pair = read_pair(who, item)
  redis.call('HDEL', key.pairs, who.serial .. item)
  count(key.totals, pair.flags, -1)
  if has(pair.flags, RATED) then erase_from_round(pair.round, pair.slot) end
  if pair.origin ~= '' then erase_provider_viewer(pair.origin:sub(1, 10), who.serial) end
  erase_item_viewer(item, pair.title)
  return pair.earlier
end

local function carry_on_erasing(id)
  local left, item, serial, view =
    unpack_from(LEAVING, padded(redis.call('HGET', key.leaving, id), LEAVING_SIZE))
  while erasures_left > 0 do
    erasures_left = erasures_left - 1
    if left > 0 then
      item, left = erase_pair({serial = serial}, item), left - 1
    elseif view > 0 then
      view = erase_view(view)
    elseif not erase_last_deck(id) then
      redis.call('HDEL', key.leaving, id)
      return redis.call('SET', key.erasure, stamp)
    end
  end
  redis.call('HSET', key.leaving, id, pack(LEAVING, left, item, serial, view))
end

-- Returns whether the participant had not withdrawn before.
local function withdraw(id, token)
  if redis.call('SADD', key.withdrawn, tombstone(id)) == 0 then return false end
  local who, hour = read_participant(id)
  -- Withdrawing someone who has sent nothing yet keeps them out, which can move a result too.
  if who or token ~= get('collector') then record_act('withdrawn', 1, token) end
  touch()
  if not who then return true end
  redis.call('HDEL', key.participants, id)
  redis.call('ZREM', key.panel, id)
  redis.call('SREM', key.excluded, id)
  erase_open_deck(id)
  redis.call('HSET', key.leaving, id,
    pack(LEAVING, who.impressions, who.newest, who.serial, who.last_view))
  set('generation', stamp)
  redis.call('HINCRBY', key.state, 'raters', who.ratings > 0 and -1 or 0)
  redis.call('HINCRBY', key.state, 'left', 1)
  count(key.hours, hour, -1)
  carry_on_erasing(id)
  return true
end
