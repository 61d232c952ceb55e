-- The participants of a run of events, read together and written together.

local serials = tonumber(get('serials')) or 0

local function newcomer(id)
  if redis.call('SISMEMBER', key.withdrawn, tombstone(id)) == 1 then return false end
  serials = serials + 1
  return unpack_participant(pack(PARTICIPANT, 0, 0, 0, 0, 0, NOTHING, pack('>I4', serials), 0, 0))
end

-- By pseudonym: the participant, or false for one who withdrew; and the hour in which they were
-- last heard from, unless it is this one. A newcomer's is 0.
local function read_people(ids)
  local people, hours = {}, {}
  local stored = redis.call('HMGET', key.participants, unpack(ids))
  for i = 1, #ids do
    local id, hour = ids[i], nil
    if people[id] == nil then
      if stored[i] then
        people[id], hour = unpack_participant(stored[i])
      else
        people[id], hour = newcomer(id)
      end
      if hour ~= this_hour then hours[id] = hour end
    end
  end
  return people, hours
end

local function write_people(changed, hours)
  local values, n, joined, moved = {}, 0, {}, {[this_hour] = 0}
  for id, who in pairs(changed) do
    values[n + 1], values[n + 2], n = id, pack_participant(who, this_hour), n + 2
    local hour = hours[id]
    if hour then moved[this_hour] = moved[this_hour] + 1 end
    if hour == 0 then
      joined[#joined + 1] = '0'
      joined[#joined + 1] = id
    elseif hour then
      moved[hour] = (moved[hour] or 0) - 1
    end
  end
  redis.call('HSET', key.participants, unpack(values))
  if #joined > 0 then
    redis.call('ZADD', key.panel, unpack(joined))
    set('serials', serials)
  end
  for hour, by in pairs(moved) do count(key.hours, hour, by) end
end
