-- One batch. ARGV: stamp, token hash, key check or '', 1 if the sender made that key, then steps
-- in order, each a kind and its bytes. Redis does not undo a script that fails, so only the two
-- checks here may refuse it.

local token, key_check, owns_key = ARGV[2], ARGV[3], ARGV[4] == '1'
if redis.call('HEXISTS', key.tokens, token) == 0 then return false end

local function adopts_key()
  local known = get('key_check')
  if key_check == '' or key_check == known then return false end
  -- Data from before there were key checks is surely under the key of the audit's collector.
  if get('serials') then return not known and token == get('collector') end
  -- Anybody else's empty batch only asks.
  return owns_key or (not known and #ARGV > 4)
end

if adopts_key() then set('key_check', key_check) end
if is_wrong_key(key_check) then return 'wrong_key' end

local repeated, refused = 0, {}
local outcome = {events = 0, labels_wanted = {}, providers_met = {}}

-- Of the step's event at `place`: `result` is 'repeated', or why it was refused.
function outcome.not_stored(place, result)
  if result == 'repeated' then
    repeated = repeated + 1
  else
    refused[#refused + 1] = {outcome.events + place - 1, result}
  end
end

local function tally_change(changed)
  if changed then touch() else outcome.not_stored(1, 'repeated') end
  outcome.events = outcome.events + 1
end

-- steps.py packs each kind of step.
local steps, erased, named = {}, false, false

function steps.pairs(step)
  local imported = store_pairs(unpack_from('>I2', step), step:sub(3), outcome)
  -- The collector lists its own imports.
  if imported > 0 and token ~= get('collector') then record_act('imported', imported, token) end
end

function steps.skip(step)
  local id, item = unpack_from('c10c10', step)
  local who = read_participant(id)
  local pair = who and read_pair(who, item)
  tally_change(pair and answer_card(id, item, pair, SKIPPED))
end

function steps.item_name(step)
  local item, title, id, label = unpack_from('c10c4ss', step)
  tally_change(store_item_name(item, title, id, label))
  named = true
end

function steps.provider_name(step)
  local provider, spelling, name = unpack_from('c10c10s', step)
  tally_change(store_provider_name(provider, spelling, name))
end

function steps.withdrawal(id)
  tally_change(withdraw(id, token))
  erased = true
end

close_overdue_round()
for i = 5, #ARGV, 2 do steps[ARGV[i]](ARGV[i + 1]) end
local news = write_open_round() or erased

-- A later step may have brought a name, or taken its item back under the floor.
local items, wanted = {}, {}
for item, title in pairs(outcome.labels_wanted) do
  if not (named or erased) or wants_label(read_item(item), title) then items[#items + 1] = item end
end
for provider in pairs(outcome.providers_met) do
  if provider_wants_name(provider) then wanted[#wanted + 1] = provider end
end
local stored = outcome.events - repeated - #refused
return {stored, repeated, refused, table.concat(items), table.concat(wanted), news and 1 or 0}
