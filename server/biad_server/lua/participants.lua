-- A page of the panel, in order of pseudonym. ARGV: offset, limit.

if redis.call('EXISTS', key.state) == 0 then return false end

local rows = {}
for i, id in ipairs(redis.call('ZRANGE', key.panel, ARGV[1], ARGV[1] + ARGV[2] - 1)) do
  local impressions, ratings, dislikes, _, hour =
    unpack_from(PARTICIPANT, redis.call('HGET', key.participants, id))
  rows[i] = {id, ratings, dislikes, impressions, hour, redis.call('SISMEMBER', key.excluded, id)}
end
return {redis.call('ZCARD', key.panel), rows}
