-- Takes a slice of an audit from storage format 1 to 2. It can be repeated.
-- ARGV: stamp, and the participant to go on after or ''. Returns the same, or '' at the end.

if get('format') then return '' end

-- Format 1 kept no log of views, and could not tell whether a rating came with an impression.
-- So all items are logged of whoever has an unrated one, and none of those who only rated.
local function log_history(id)
  local who, hour = read_participant(id)
  if who.impressions == who.ratings then return 1 end
  local item = who.newest
  for _ = 1, who.impressions do
    local pair = read_pair(who, item)
    if pair.times == 0 and not has(pair.flags, SHOWN_AS_AD) then
      pair.times, pair.origin = 1, NOTHING .. NOTHING
      log_view(id, who, item, pair, 1)
      redis.call('HSET', key.pairs, who.serial .. item, pack_pair(pair))
      if #new_views == 1000 then write_views() end
    end
    item = pair.earlier
  end
  write_views()
  redis.call('HSET', key.participants, id, pack_participant(who, hour))
  return who.impressions
end

local function note_collector()
  local tokens, made = redis.call('HGETALL', key.tokens), nil
  for i = 1, #tokens, 2 do
    local token = cjson.decode(tokens[i + 1])
    if token.name == 'collector' and (not made or token.created < made) then
      made = token.created
      set('collector', tokens[i])
    end
  end
end

local work, after = 0, ARGV[2] == '' and '-' or '(' .. ARGV[2]
for _, id in ipairs(redis.call('ZRANGE', key.panel, after, '+', 'BYLEX', 'LIMIT', 0, 1000)) do
  work = work + log_history(id)
  if work >= 1000 then return id end
end
note_collector()
set('format', 2, 'upgraded', this_hour, 'touched', stamp)
return ''
