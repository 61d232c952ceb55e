-- Closes rounds and carries erasures on. ARGV: stamp, action, the action's value.

local stamp, action, value = ARGV[1], ARGV[2], ARGV[3]

while pairs_to_erase > 0 do
  local participant = redis.call('HRANDFIELD', key.leaving)
  if not participant then break end
  erase_pairs(participant, stamp)
end

-- The caller names the round that it saw open, so that a retry cannot close a second one.
if action == 'close' and open == tonumber(value) then
  close_current_round()
elseif action == 'finish' then
  local last = redis.call('ZRANGE', key.order, -1, -1)[1]
  open = math.max(open, (tonumber(last) or 0) + 1)
  redis.call('HSETNX', key.state, 'finished', value)
elseif action == 'due' then
  close_overdue_round()
end
write_open_round(stamp)
return 1
