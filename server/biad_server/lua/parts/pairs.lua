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

-- Whether the last rating was held, so that the next one ends an import.
local was_holding = get('holding') == '1'
local holding = was_holding

-- The step has columns: participants, items, flags, numbers (a rating's round, an impression's
-- `times`), titles and, if any event has them, providers and surfaces.
local function read_run(size, step)
  local run, at = {size = size, pair_ids = {}}, 1
  local function column(format)
    if at > #step then return {} end
    local values = {unpack_from('>' .. string.rep(format, size), step, at)}
    at = table.remove(values)
    return values
  end
  run.ids, run.items, run.flags = column('c10'), column('c10'), column('B')
  run.numbers, run.titles = column('I4'), column('c4xxxxxx')
  run.providers, run.surfaces = column('c10'), column('c10')

  run.people = read_people(run.ids)
  for i, id in ipairs(run.ids) do
    run.pair_ids[i] = run.people[id] and run.people[id].serial .. run.items[i] or ''
  end
  run.stored_pairs = redis.call('HMGET', key.pairs, unpack(run.pair_ids))
  run.stored_items = redis.call('HMGET', key.items, unpack(run.items))
  -- What is to be written. The run may meet a pair or an item again.
  run.new_pairs, run.new_items, run.changed_people, run.totals = {}, {}, {}, {}
  run.raters, run.imported = 0, 0
  return run
end

local function write_run(run)
  if not next(run.new_pairs) then return end
  write_fields(key.pairs, run.new_pairs)
  write_fields(key.items, run.new_items)
  write_people(run.changed_people)
  write_providers()
  write_views()
  write_rounds()
  for flags, by in pairs(run.totals) do count(key.totals, flags, by) end
  if run.raters > 0 then
    redis.call('HINCRBY', key.state, 'raters', run.raters)
    set('locked', 1)
  end
  touch()
end

local function is_news(pair, event, times)
  if not pair then return true end
  if event.rating then return not has(pair.flags, RATED) end
  return times > 1 and times > pair.times and not has(pair.flags, SHOWN_AS_AD)
end

-- Why news cannot be stored, if it cannot. wire.py has the words.
local function refusal(who, pair, event)
  if finished then return 'finished' end
  if not pair then return who.impressions >= MAX_ITEMS and 'items' end
  return not event.rating and who.views >= MAX_VIEWS and 'views'
end

local function new_pair(who, item)
  local pair = {
    flags = 0, round = 0, slot = 0, earlier = who.newest, times = 0, card = 0, picked = 0,
    title = NO_TITLE, origin = '',
  }
  who.newest, who.impressions = item, who.impressions + 1
  return pair
end

-- A labelled ad takes no part in the comparison, however late the label is learnt.
local function mark_as_ad(who, item, pair)
  if has(pair.flags, SHOWN_AS_AD) then return end
  pair.flags = pair.flags + SHOWN_AS_AD
  if pair.times > 0 then log_view(who, item, pair, -pair.times) end
  answer_card(who.id, item, pair, LABELLED_AD)
end

-- The highest `times` stands, with the provider and the surface of the first impression.
local function add_views(who, item, pair, times, provider, surface)
  if times <= pair.times or has(pair.flags, SHOWN_AS_AD) then return end
  if pair.times == 0 then
    pair.origin = provider .. surface
    if provider ~= NOTHING then add_provider_viewer(provider, who.serial) end
  end
  log_view(who, item, pair, times - pair.times)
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

local function add_rating(run, who, item, pair, event, asked)
  if pair.flags > 0 or pair.card > 0 then event = in_context(event, pair) end
  if event.tested then
    pair.round = round_for(asked, who.last_round)
    who.last_round = pair.round
  end
  pair.flags, pair.slot = event.flags, add_to_round(pair.round, who.id .. item .. event.byte)
  who.ratings, who.dislikes = who.ratings + 1, who.dislikes + event.dislikes
  if who.ratings == 1 then run.raters = run.raters + 1 end
  if event.hold or holding or asked > 0 then run.imported = run.imported + 1 end
  importing = importing or event.hold
  if pair.card > 0 then answer_card(who.id, item, pair, answer_in(pair.flags)) end
end

-- A participant has one vote on an item's title: the first that they gave.
local function add_vote(pair, value, title)
  local voted = with_vote(value, title)
  if voted then pair.title = title end
  return voted or value
end

-- Returns 'stored', 'repeated' or a refusal, and the item's value.
local function apply_event(run, i, who, event)
  local item, pair_id, number, title = run.items[i], run.pair_ids[i], run.numbers[i], run.titles[i]
  local stored = run.new_pairs[pair_id] or run.stored_pairs[i]
  local pair, before = stored and unpack_pair(stored), run.new_items[item] or run.stored_items[i]
  local value, news = before or UNSEEN, is_news(pair, event, number)
  local refused = news and refusal(who, pair, event)
  if refused or finished then return refused or 'repeated', value end

  -- A repeat goes through these steps too, as it may bring a title or an ad's label.
  if pair then
    run.totals[pair.flags] = (run.totals[pair.flags] or 0) - 1
  else
    pair, value = new_pair(who, item), recount(value, 1, 0)
  end
  if event.ad then mark_as_ad(who, item, pair) end
  if not event.rating then
    add_views(who, item, pair, number, run.providers[i] or NOTHING, run.surfaces[i] or NOTHING)
  elseif news then
    add_rating(run, who, item, pair, event, number)
  end
  if title ~= NO_TITLE and pair.title == NO_TITLE then value = add_vote(pair, value, title) end
  run.totals[pair.flags] = (run.totals[pair.flags] or 0) + 1

  local packed = pack_pair(pair)
  if packed ~= stored then run.new_pairs[pair_id], run.changed_people[who.id] = packed, who end
  if value ~= before then run.new_items[item] = value end
  return news and 'stored' or 'repeated', value
end

-- Repeats ask for names too: the answer to the first try may have been lost.
local function ask_for_names(run, i, value, outcome)
  local title, provider = run.titles[i], run.providers[i]
  if wants_label(value, title) then outcome.want_label(run.items[i], title) end
  if provider and provider_wants_name(provider) then outcome.want_name(provider) end
end

-- Returns how many of the ratings were imported.
local function store_pairs(size, step, outcome)
  local run = read_run(size, step)
  for i = 1, size do
    local who, event = run.people[run.ids[i]], meaning[run.flags[i]]
    if who then
      local result, value = apply_event(run, i, who, event)
      outcome.tally(result)
      ask_for_names(run, i, value, outcome)
    else
      outcome.tally('repeated')
    end
    if event.rating then
      holding = event.hold
      if not holding then close_full_rounds() end
    end
  end
  write_run(run)
  if holding ~= was_holding then was_holding = set('holding', holding and 1 or 0) and holding end
  return run.imported
end
