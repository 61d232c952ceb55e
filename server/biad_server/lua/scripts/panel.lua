-- A page of the panel, in order of pseudonym. ARGV: offset, limit.

local rows = {}
for i, id in ipairs(redis.call('ZRANGE', key.panel, ARGV[1], ARGV[1] + ARGV[2] - 1)) do
  local who, hour = read_participant(id)
  local excluded = redis.call('SISMEMBER', key.excluded, id)
  rows[i] = {id, who.ratings, who.dislikes, who.impressions, hour, excluded}
end
return {redis.call('ZCARD', key.panel), rows}
