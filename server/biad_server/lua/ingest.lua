-- One batch. ARGV: token hash, stamp, then steps in order, each a kind and its bytes.
-- Redis does not undo a script that fails, so nothing after the token check may refuse.

if redis.call('HEXISTS', key.tokens, ARGV[1]) == 0 then return false end

local stamp, withdrew = ARGV[2], false
local outcome = {pairs = 0, stored = 0, repeated = 0, late = {}, wanted = {}}

-- The step is the item, a byte that says whether the name has a label, and the name.
local function store_name(step)
  local item, labelled, name = step:sub(1, 10), step:byte(11), step:sub(12)
  local value = read_item(item)
  if not value.wants_name or (labelled == 0 and redis.call('HEXISTS', key.names, item) == 1) then
    return false
  end
  redis.call('HSET', key.names, item, name)
  redis.call('HSET', key.items, item, pack(ITEM, value.seen, labelled))
  if labelled == 1 then outcome.wanted[item] = nil end
  return true
end

local function tally(stored)
  local field = stored and 'stored' or 'repeated'
  outcome[field] = outcome[field] + 1
end

close_overdue_round()
for i = 3, #ARGV, 2 do
  local kind, step = ARGV[i], ARGV[i + 1]
  if kind == 'pairs' then
    store_pairs(step, outcome)
  elseif kind == 'name' then
    tally(store_name(step))
  else
    tally(withdraw(step, stamp))
    withdrew = true
  end
end
local news = write_open_round(stamp) or withdrew

local wanted = {}
for item in pairs(outcome.wanted) do
  if not withdrew or read_item(item).wants_name then wanted[#wanted + 1] = item end
end
return {outcome.stored, outcome.repeated, outcome.late, table.concat(wanted), news and 1 or 0}
