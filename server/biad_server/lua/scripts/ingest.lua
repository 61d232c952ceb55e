-- One batch. ARGV: stamp, token hash, key check or '', then steps in order, each a kind and its
-- bytes. Redis does not undo a script that fails, so only the two checks here may refuse it.

local token, key_check = ARGV[2], ARGV[3]
if redis.call('HEXISTS', key.tokens, token) == 0 then return false end
if is_wrong_key(key_check) then return 'wrong_key' end
-- Data that is there already may be under another key, so only an empty audit learns its key.
-- An empty batch only asks.
if key_check ~= '' and #ARGV > 3 and not get('key_check') and not get('serials') then
  set('key_check', key_check)
end

local counts, refused, events = {stored = 0, repeated = 0}, {}, 0
local wanted_labels, wanted_providers, outcome = {}, {}, {}

function outcome.tally(result)
  if counts[result] then
    counts[result] = counts[result] + 1
  else
    refused[#refused + 1] = {events, result}
  end
  events = events + 1
end

function outcome.want_label(item, title)
  wanted_labels[item .. title] = true
end

function outcome.want_name(provider)
  wanted_providers[provider] = true
end

local function tally_change(changed)
  if changed then touch() end
  outcome.tally(changed and 'stored' or 'repeated')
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
for i = 4, #ARGV, 2 do steps[ARGV[i]](ARGV[i + 1]) end
local news = write_open_round() or erased

-- A later step may have brought a name, or taken its item back under the floor.
local items, listed, wanted = {}, {}, {}
for both in pairs(wanted_labels) do
  local item = both:sub(1, 10)
  if not listed[item] and (not (named or erased) or wants_label(read_item(item), both:sub(11))) then
    items[#items + 1], listed[item] = item, true
  end
end
for provider in pairs(wanted_providers) do
  if provider_wants_name(provider) then wanted[#wanted + 1] = provider end
end
return {
  counts.stored, counts.repeated, refused, table.concat(items), table.concat(wanted),
  news and 1 or 0,
}
