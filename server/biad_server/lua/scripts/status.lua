-- An audit at one instant. ARGV: the open round that the caller last saw.

local ACTIVE_HOURS = 48

local function as_table(hash)
  local flat, fields = redis.call('HGETALL', hash), {}
  for i = 1, #flat, 2 do fields[flat[i]] = flat[i + 1] end
  return fields
end

local hours = {}
for age = 0, ACTIVE_HOURS do hours[age + 1] = this_hour - age end

local status, round = as_table(key.state), current_round()
status.active = 0
for _, heard in ipairs(redis.call('HMGET', key.hours, unpack(hours))) do
  status.active = status.active + (heard or 0)
end
status.now = now
status.totals = as_table(key.totals)
status.held = round and round.held or 0
status.open_rounds = redis.call('ZCOUNT', key.order, open, '+inf')
status.open_decks = redis.call('ZCARD', key.deadlines)
status.decks_overdue = #overdue_decks(1) > 0
status.panel = redis.call('HLEN', key.participants)
status.leaving = redis.call('HLEN', key.leaving)
status.erasure = redis.call('GET', key.erasure) or ''
status.stamp = redis.call('HGET', key.stamps, open) or ''
status.earlier_stamp = redis.call('HGET', key.stamps, ARGV[1]) or ''

local excluded, raters = redis.call('SMEMBERS', key.excluded), {}
for _, id in ipairs(excluded) do
  if read_participant(id).ratings > 0 then raters[#raters + 1] = id end
end
return {cjson.encode(status), excluded, raters}
