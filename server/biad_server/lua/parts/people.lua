-- The participants of a run of events, read together and written together.

local serials = tonumber(get('serials')) or 0

local function newcomer(id)
  if redis.call('SISMEMBER', key.withdrawn, tombstone(id)) == 1 then return false end
  serials = serials + 1
  return unpack_participant(id, pack(PARTICIPANT, 0, 0, 0, 0, 0, NOTHING, pack('>I4', serials), 0, 0))
end

-- By pseudonym. Someone who withdrew is false.
local function read_people(ids)
  local people, distinct = {}, {}
  for _, id in ipairs(ids) do
    if not people[id] then people[id], distinct[#distinct + 1] = true, id end
  end
  for i, stored in ipairs(redis.call('HMGET', key.participants, unpack(distinct))) do
    local id = distinct[i]
    people[id] = stored and unpack_participant(id, stored) or newcomer(id)
  end
  return people
end

local function write_people(changed)
  local values, joined, earlier_hours, heard = {}, {}, {}, 0
  for id, who in pairs(changed) do
    if who.hour == 0 then
      joined[#joined + 1] = '0'
      joined[#joined + 1] = id
    elseif who.hour ~= this_hour then
      earlier_hours[who.hour] = (earlier_hours[who.hour] or 0) + 1
    end
    if who.hour ~= this_hour then who.hour, heard = this_hour, heard + 1 end
    values[id] = pack_participant(who)
  end
  write_fields(key.participants, values)
  if #joined > 0 then
    redis.call('ZADD', key.panel, unpack(joined))
    set('serials', serials)
  end
  for hour, gone in pairs(earlier_hours) do count(key.hours, hour, -gone) end
  count(key.hours, this_hour, heard)
end
