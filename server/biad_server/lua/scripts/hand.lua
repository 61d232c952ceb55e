-- What dealing needs to know of a participant. ARGV: participant, key check or '', and the item
-- to go on from or ''. Returns {the items that an open deck asks about}; or else {a bounded slice
-- of the items that have a thumb, the item to go on from or ''}.

local id, item, rated = ARGV[1], ARGV[3], {}

if is_wrong_key(ARGV[2]) then return 'wrong_key' end
if finished then return 'finished' end
local who = read_participant(id)
if not who then return {''} end
local deadline = tonumber(redis.call('ZSCORE', key.deadlines, id))
if deadline and deadline > now then return {waiting_items(id)} end

if item == '' then item = who.newest end
for _ = 1, 1000 do
  local pair = #rated < who.ratings and read_pair(who, item)
  if not pair then return {table.concat(rated), ''} end
  if has(pair.flags, RATED) then rated[#rated + 1] = item end
  item = pair.earlier
end
return {table.concat(rated), item}
