-- Impressions and ratings. A run of them takes three grouped reads and three grouped writes.
-- A batch has at most 1,000 events, so no call comes near Lua's limit of about 8,000 arguments.

-- participant, item, flags, flags to take over from an impression, hold, round, place in batch
local EVENT, EVENT_SIZE = '>c10c10BBBI4I2', 29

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

local function write_items(items, newly_seen, wanted)
  local fields, n = {}, 0
  for i, stored in ipairs(redis.call('HMGET', key.items, unpack(items))) do
    local item = items[i]
    local seen, labelled = read_item(stored)
    if newly_seen[item] > 0 then
      seen = seen + newly_seen[item]
      fields[n + 1], fields[n + 2], n = item, pack(ITEM, seen, labelled), n + 2
    end
    if seen >= NAME_FLOOR and labelled == 0 then wanted[item] = true end
  end
  write_fields(key.items, fields)
end

-- Returns the participants by pseudonym (false for one who withdrew), and each event's pair.
local function look_up(events)
  local ids, people, pair_ids = {}, {}, {}
  for at = 1, #events, EVENT_SIZE do
    local id = events:sub(at, at + 9)
    if not people[id] then people[id], ids[#ids + 1] = true, id end
  end
  for i, stored in ipairs(redis.call('HMGET', key.participants, unpack(ids))) do
    people[ids[i]] = read_participant(ids[i], stored)
  end
  for at = 1, #events, EVENT_SIZE do
    local id, item = unpack_from('c10c10', events, at)
    pair_ids[#pair_ids + 1] = people[id] and people[id].serial .. item or ''
  end
  return people, pair_ids
end

local function store_pairs(events, outcome)
  local people, pair_ids = look_up(events)
  local stored_pairs = redis.call('HMGET', key.pairs, unpack(pair_ids))
  local written, fields, changed, totals, items, newly_seen = {}, {}, {}, {}, {}, {}
  local n, raters = 0, 0
  for i = 1, #pair_ids do
    local id, item, flags, inherit, hold, asked, index =
      unpack_from(EVENT, events, (i - 1) * EVENT_SIZE + 1)
    local who, pair, rating = people[id], pair_ids[i], band(flags, RATED) > 0
    local stored, before, earlier, _ = written[pair] or stored_pairs[i]
    if stored then before, _, _, earlier = unpack_from(PAIR, stored) end
    if who and not newly_seen[item] then newly_seen[item], items[#items + 1] = 0, item end

    if not who or (stored and (not rating or band(before, RATED) > 0)) then
      outcome.repeated = outcome.repeated + 1
    elseif finished then
      outcome.late[#outcome.late + 1] = index
    else
      if stored then
        totals[before] = (totals[before] or 0) - 1
        if band(before, SHOWN_AS_AD) > 0 then flags = bit.bor(flags, inherit, SHOWN_AS_AD) end
      else
        earlier, who.newest, who.impressions = who.newest, item, who.impressions + 1
        newly_seen[item] = newly_seen[item] + 1
      end
      local number, slot = 0, 0
      if rating then
        number = round_for(flags, asked, who.last_round)
        slot = add_record(number, id .. item .. string.char(flags))
        if number > 0 then who.last_round = number end
        if who.ratings == 0 then raters = raters + 1 end
        if band(flags, LIKED) == 0 then who.dislikes = who.dislikes + 1 end
        who.ratings, importing = who.ratings + 1, importing or hold == 1
      end
      stored = pack(PAIR, flags, number, slot, earlier)
      written[pair], fields[n + 1], fields[n + 2], n = stored, pair, stored, n + 2
      changed[id], totals[flags] = who, (totals[flags] or 0) + 1
    end
    if rating and hold == 0 then close_full_rounds() end
  end

  outcome.stored = outcome.stored + n / 2
  write_fields(key.pairs, fields)
  write_participants(changed)
  write_rounds()
  if #items > 0 then write_items(items, newly_seen, outcome.wanted) end
  for flags, by in pairs(totals) do count(key.totals, flags, by) end
  if raters > 0 then
    redis.call('HINCRBY', key.state, 'raters', raters)
    redis.call('HSET', key.state, 'locked', 1)
  end
end
