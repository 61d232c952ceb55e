-- Impressions and ratings. A run of them takes three grouped reads and three grouped writes.
-- A batch has at most 1,000 events, so no call comes near Lua's limit of about 8,000 arguments.

local meaning = memo(function(sent)
  local function has(flag) return band(sent, flag) > 0 end
  return {
    flags = sent % HOLD, byte = string.char(sent % HOLD),
    rating = has(RATED), dislikes = has(LIKED) and 0 or 1, hold = has(HOLD),
    tested = not has(SPONSORED) and (has(INVITED) or not invited_only),
    after_ad = bit.bor(sent, SHOWN_AS_AD, has(SPONSORED_IF_SHOWN_SO) and SPONSORED or 0),
  }
end)

local serials = tonumber(redis.call('HGET', key.state, 'serials')) or 0

local function read_participant(id, stored)
  if not stored then
    if redis.call('SISMEMBER', key.withdrawn, tombstone(id)) == 1 then return false end
    serials = serials + 1
    return {
      impressions = 0, ratings = 0, dislikes = 0, last_round = 0,
      newest = NO_ITEM, serial = pack('>I4', serials),
    }
  end
  local impressions, ratings, dislikes, last_round, hour, newest, serial =
    unpack_from(PARTICIPANT, stored)
  return {
    impressions = impressions, ratings = ratings, dislikes = dislikes, last_round = last_round,
    hour = hour, newest = newest, serial = serial,
  }
end

local function write_fields(hash, fields)
  if #fields > 0 then redis.call('HSET', hash, unpack(fields)) end
end

local function write_participants(changed)
  local fields, joined, hours, n, heard = {}, {}, {}, 0, 0
  for id, who in pairs(changed) do
    fields[n + 1], n = id, n + 2
    fields[n] = pack(PARTICIPANT,
      who.impressions, who.ratings, who.dislikes, who.last_round, this_hour, who.newest, who.serial)
    if who.hour ~= this_hour then
      heard = heard + 1
      if who.hour then
        hours[who.hour] = (hours[who.hour] or 0) + 1
      else
        joined[#joined + 1] = '0'
        joined[#joined + 1] = id
      end
    end
  end
  write_fields(key.participants, fields)
  if #joined > 0 then
    redis.call('ZADD', key.panel, unpack(joined))
    redis.call('HSET', key.state, 'serials', serials)
  end
  for hour, gone in pairs(hours) do count(key.hours, hour, -gone) end
  count(key.hours, this_hour, heard)
end

-- The step has four columns: participants, items, flags, and the rounds that were asked for.
local function columns(step)
  local size = #step / 25
  local pseudonyms = string.rep('c10', size)
  return size, {unpack_from(pseudonyms, step)}, {unpack_from(pseudonyms, step, 10 * size + 1)},
    {step:byte(20 * size + 1, 21 * size)},
    {unpack_from('>' .. string.rep('I4', size), step, 21 * size + 1)}
end

-- Returns the participants by pseudonym (false for one who withdrew), and each event's pair.
local function look_up(size, ids, items)
  local people, pair_ids = {}, {}
  local stored = redis.call('HMGET', key.participants, unpack(ids, 1, size))
  for i = 1, size do
    local id = ids[i]
    if people[id] == nil then people[id] = read_participant(id, stored[i]) end
    pair_ids[i] = people[id] and people[id].serial .. items[i] or ''
  end
  return people, pair_ids
end

-- Returns the round and the slot that the rating took.
local function add_rating(who, record, event, asked)
  local number = event.tested and round_for(asked, who.last_round) or 0
  if number > 0 then who.last_round = number end
  who.ratings, who.dislikes = who.ratings + 1, who.dislikes + event.dislikes
  importing = importing or event.hold
  return number, add_record(number, record)
end

local function store_pairs(step, outcome)
  local size, ids, items, sent, asked = columns(step)
  local people, pair_ids = look_up(size, ids, items)
  local stored_pairs = redis.call('HMGET', key.pairs, unpack(pair_ids))
  local stored_items = redis.call('HMGET', key.items, unpack(items, 1, size))

  -- What this run has written so far, since it may meet a pair or an item again.
  local written_pairs, written_items, changed = {}, {}, {}
  local pair_fields, item_fields, n, m, totals, raters = {}, {}, 0, 0, {}, 0
  for i = 1, size do
    local id, item, pair, event = ids[i], items[i], pair_ids[i], meaning[sent[i]]
    local who, stored = people[id], written_pairs[pair] or stored_pairs[i]
    local value, before, earlier, _ = item_value[written_items[item] or stored_items[i]]
    if stored then before, _, _, earlier = unpack_from(PAIR, stored) end

    if not who or (stored and (not event.rating or band(before, RATED) > 0)) then
      outcome.repeated = outcome.repeated + 1
    elseif finished then
      outcome.late[#outcome.late + 1] = outcome.pairs + i - 1
    else
      if stored then
        totals[before] = (totals[before] or 0) - 1
        if band(before, SHOWN_AS_AD) > 0 then event = meaning[event.after_ad] end
      else
        local again = value.seen_again
        earlier, who.newest, who.impressions = who.newest, item, who.impressions + 1
        written_items[item], item_fields[m + 1], item_fields[m + 2], m = again, item, again, m + 2
        value = item_value[again]
      end
      local number, slot = 0, 0
      if event.rating then
        number, slot = add_rating(who, id .. item .. event.byte, event, asked[i])
        if who.ratings == 1 then raters = raters + 1 end
      end
      stored = pack(PAIR, event.flags, number, slot, earlier)
      written_pairs[pair], pair_fields[n + 1], pair_fields[n + 2], n = stored, pair, stored, n + 2
      changed[id], totals[event.flags] = who, (totals[event.flags] or 0) + 1
    end
    if who and value.wants_name then outcome.wanted[item] = true end
    if event.rating and not event.hold then close_full_rounds() end
  end

  outcome.pairs, outcome.stored = outcome.pairs + size, outcome.stored + n / 2
  write_fields(key.pairs, pair_fields)
  write_fields(key.items, item_fields)
  write_participants(changed)
  write_rounds()
  for flags, by in pairs(totals) do count(key.totals, flags, by) end
  if raters > 0 then
    redis.call('HINCRBY', key.state, 'raters', raters)
    redis.call('HSET', key.state, 'locked', 1)
  end
end
