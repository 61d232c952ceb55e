-- Impressions and ratings. Each changes one pair of participant and item; see apply_event. A run
-- of them is read in a few grouped calls, changed in memory, and written in a few more.

-- What the flags of an event say.
local meaning = memo(function(sent)
  local flags = band(sent, RATED + LIKED + SPONSORED + INVITED + SHOWN_AS_AD + PICKED)
  return {
    sent = sent, flags = flags, byte = string.char(flags), rating = has(sent, RATED),
    ad = has(sent, SHOWN_AS_AD), hold = has(sent, HOLD), dislikes = has(sent, LIKED) and 0 or 1,
    tested = not has(sent, SPONSORED + PICKED) and (has(sent, INVITED) or not invited_only),
  }
end)

-- The step has columns: participants, items, flags, numbers (a rating's round, an impression's
-- `times`), titles, providers and surfaces. Those at the end are left off if no event has any.
local function read_run(size, step)
  local run, at = {pair_ids = {}}, 1
  local function column(format)
    if at > #step then return {} end
    local values = {unpack_from('>' .. string.rep(format, size), step, at)}
    at = table.remove(values)
    return values
  end
  run.ids, run.items = column('c10'), column('c10')
  run.flags, at = {step:byte(at, at + size - 1)}, at + size
  run.numbers, run.titles = column('I4'), column('c4xxxxxx')
  run.providers, run.surfaces = column('c10'), column('c10')

  run.people, run.hours = read_people(run.ids)
  local people, ids, items, pair_ids = run.people, run.ids, run.items, run.pair_ids
  for i = 1, size do
    local who = people[ids[i]]
    pair_ids[i] = who and who.serial .. items[i] or ''
  end
  run.stored_pairs = redis.call('HMGET', key.pairs, unpack(run.pair_ids))
  run.stored_items = redis.call('HMGET', key.items, unpack(run.items))
  -- What is to be written. The run may meet a pair or an item again.
  run.new_pairs, run.new_items, run.changed_people, run.totals = {}, {}, {}, {}
  run.raters, run.imported = 0, 0
  -- Whether the last rating was held. If so, the next is part of the same import.
  run.holding = get('holding') == '1'
  return run
end

local function write_run(run)
  if not next(run.new_pairs) then return end
  write_fields(key.pairs, run.new_pairs)
  write_fields(key.items, run.new_items)
  write_people(run.changed_people, run.hours)
  write_providers()
  write_views()
  write_rounds()
  for flags, by in pairs(run.totals) do count(key.totals, flags, by) end
  if run.raters > 0 then
    redis.call('HINCRBY', key.state, 'raters', run.raters)
    set('locked', 1)
  end
  if run.imported > 0 then set('holding', run.holding and 1 or 0) end
  touch()
end

local function adds_to(pair, event, times)
  if event.rating then return not has(pair.flags, RATED) end
  return times > 1 and times > pair.times and not has(pair.flags, SHOWN_AS_AD)
end

-- Why news cannot be stored, if it cannot. wire.py has the words.
local function refusal(who, pair, event)
  if finished then return 'finished' end
  if not pair then return who.impressions >= MAX_ITEMS and 'items' end
  return not event.rating and who.views >= MAX_VIEWS and 'views'
end

-- One table serves for every new pair: making tables is much of a script's time.
local fresh = {}

local function new_pair(who, item)
  local pair = fresh
  pair.flags, pair.round, pair.slot, pair.times, pair.card, pair.picked = 0, 0, 0, 0, 0, 0
  pair.earlier, pair.origin = who.newest, ''
  who.newest, who.impressions = item, who.impressions + 1
  return pair
end

-- A labelled ad takes no part in the comparison, however late the label is learnt.
local function mark_as_ad(id, who, item, pair)
  if has(pair.flags, SHOWN_AS_AD) then return end
  pair.flags = pair.flags + SHOWN_AS_AD
  if pair.times > 0 then log_view(id, who, item, pair, -pair.times) end
  answer_card(id, item, pair, LABELLED_AD)
end

-- The highest `times` stands, with the provider and the surface of the first impression.
local function add_views(id, who, item, pair, times, provider, surface)
  if times <= pair.times or has(pair.flags, SHOWN_AS_AD) then return end
  if pair.times == 0 then
    pair.origin = provider .. surface
    if provider ~= NOTHING then add_provider_viewer(provider, who.serial) end
  end
  log_view(id, who, item, pair, times - pair.times)
  pair.times = times
end

-- What a rating means, given what is known of its pair.
local function in_context(event, pair)
  local sent = event.sent
  if has(pair.flags, SHOWN_AS_AD) then
    sent = bor(sent, SHOWN_AS_AD, has(sent, SPONSORED_IF_SHOWN_SO) and SPONSORED or 0)
  end
  if pair.card > 0 then sent = bor(sent, pair.picked == 1 and PICKED or INVITED) end
  return meaning[sent]
end

local function add_rating(run, id, who, item, pair, event, asked)
  if pair.flags > 0 or pair.card > 0 then event = in_context(event, pair) end
  if event.tested then
    pair.round = round_for(asked, who.last_round)
    who.last_round = pair.round
  end
  pair.flags, pair.slot = event.flags, add_to_round(pair.round, id .. item .. event.byte)
  who.ratings, who.dislikes = who.ratings + 1, who.dislikes + event.dislikes
  if who.ratings == 1 then run.raters = run.raters + 1 end
  if event.hold or run.holding or asked > 0 then run.imported = run.imported + 1 end
  importing = importing or event.hold
  if pair.card > 0 then answer_card(id, item, pair, answer_in(pair.flags)) end
end

-- Returns 'stored', 'repeated' or a refusal, and the item's value.
local function apply_event(run, i, id, who, event, title)
  local item, pair_id, number = run.items[i], run.pair_ids[i], run.numbers[i] or 0
  local stored = run.new_pairs[pair_id] or run.stored_pairs[i]
  local pair, before = stored and unpack_pair(stored), run.new_items[item] or run.stored_items[i]
  local value, news = before or UNSEEN, not pair or adds_to(pair, event, number)
  local refused = news and refusal(who, pair, event)
  if refused or finished then return refused or 'repeated', value end

  -- A repeat goes through these steps too, as it may bring a title or an ad's label.
  local totals = run.totals
  if pair then
    totals[pair.flags] = (totals[pair.flags] or 0) - 1
    local first_title = title ~= NO_TITLE and pair.title == NO_TITLE
    if first_title then value, pair.title = voted(value, title, 0) end
  else
    pair = new_pair(who, item)
    value, pair.title = voted(value, title, 1)
  end
  if event.ad then mark_as_ad(id, who, item, pair) end
  if not event.rating then
    local provider, surface = run.providers[i] or NOTHING, run.surfaces[i] or NOTHING
    add_views(id, who, item, pair, number > 0 and number or 1, provider, surface)
  elseif news then
    add_rating(run, id, who, item, pair, event, number)
  end
  totals[pair.flags] = (totals[pair.flags] or 0) + 1

  local packed = pack_pair(pair)
  if packed ~= stored then run.new_pairs[pair_id], run.changed_people[id] = packed, who end
  if value ~= before then run.new_items[item] = value end
  return news and 'stored' or 'repeated', value
end

-- Returns how many of the ratings were imported.
local function store_pairs(size, step, outcome)
  local run = read_run(size, step)
  local ids, flags, titles, people = run.ids, run.flags, run.titles, run.people
  for i = 1, size do
    local id, event, title = ids[i], meaning[flags[i]], titles[i] or NO_TITLE
    local who, result, value = people[id], 'repeated', nil
    if who then
      result, value = apply_event(run, i, id, who, event, title)
      -- Repeats ask for names too: the answer to the first try may have been lost.
      if wants_label(value, title) then outcome.labels_wanted[run.items[i]] = title end
    end
    if result ~= 'stored' then outcome.not_stored(i, result) end
    if event.rating then
      run.holding = event.hold
      if not event.hold then close_full_rounds() end
    end
  end
  write_run(run)
  outcome.events = outcome.events + size
  for _, provider in ipairs(run.providers) do outcome.providers_met[provider] = true end
  return run.imported
end
