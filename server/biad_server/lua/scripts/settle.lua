-- Closes rounds and decks, and carries erasures on. ARGV: stamp, action, the action's value.

local action, value = ARGV[2], ARGV[3]

while erasures_left > 0 do
  local id = redis.call('HRANDFIELD', key.leaving)
  if not id then break end
  carry_on_erasing(id)
end

-- The caller names the round that it saw open, so that a retry cannot close a second one.
if action == 'close' and open == tonumber(value) then
  if close_current_round() then record_act('round_closed', 1) end
elseif action == 'finish' and not finished then
  local last = redis.call('ZRANGE', key.order, -1, -1)[1]
  open, finished = math.max(open, (tonumber(last) or 0) + 1), value
  set('finished', value)
elseif action == 'due' then
  close_overdue_round()
end
write_open_round()

-- Nothing is reported until the rest have closed too.
for _, id in ipairs(overdue_decks(200)) do close_deck(id, read_deck(id)) end
return 1
