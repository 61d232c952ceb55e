-- Decks. An open one is its cards as JSON in key.cards, which Lua never reads, and an entry in
-- key.answers: a letter for each card, then each card's item. Closing it moves it to a log.

local function read_deck(id)
  local stored = redis.call('HGET', key.answers, id)
  return stored and {answers = stored:sub(1, #stored / 11), items = stored:sub(#stored / 11 + 1)}
end

local function item_on(deck, card)
  return deck.items:sub(10 * card - 9, 10 * card)
end

local function erase_open_deck(id)
  redis.call('HDEL', key.answers, id)
  redis.call('HDEL', key.cards, id)
  redis.call('ZREM', key.deadlines, id)
end

-- The deck as the log holds it, and as aggregators read it.
local function deck_record(id, deck, earlier, marked)
  return pack(CLOSED_DECK, id, earlier, marked) .. deck.answers .. redis.call('HGET', key.cards, id)
end

local function last_closed_deck(id)
  return tonumber(redis.call('HGET', key.last_deck, id)) or 0
end

local function close_deck(id, deck)
  local number = redis.call('HINCRBY', key.state, 'decks', 1)
  redis.call('HSET', key.decks, number, deck_record(id, deck, last_closed_deck(id), mark))
  redis.call('HSET', key.last_deck, id, number)
  erase_open_deck(id)
  touch()
end

local function write_deck(id, deck)
  if not deck.answers:find(WAITING, 1, true) then return close_deck(id, deck) end
  redis.call('HSET', key.answers, id, deck.answers .. deck.items)
  touch()
end

-- Answers the pair's card, if its deck is still open. A skip never takes an answer's place, and
-- nothing takes that of a labelled ad. Returns whether the answer is new.
local function answer_card(id, item, pair, answer)
  local deck = pair.card > 0 and read_deck(id)
  if not deck or item_on(deck, pair.card) ~= item then return false end
  local before = deck.answers:sub(pair.card, pair.card)
  if before == LABELLED_AD or (answer == SKIPPED and before ~= WAITING) then return false end
  deck.answers = splice(deck.answers, pair.card, 1, answer)
  write_deck(id, deck)
  return true
end

local function answer_in(flags)
  if has(flags, SHOWN_AS_AD) then return LABELLED_AD end
  if not has(flags, RATED) then return WAITING end
  return has(flags, LIKED) and CARD_LIKED or CARD_DISLIKED
end

-- The items that the participant's open deck still asks about, joined. False if none is open.
local function waiting_items(id)
  local deck, items = read_deck(id), {}
  if not deck then return false end
  for card = 1, #deck.answers do
    if deck.answers:sub(card, card) == WAITING then items[#items + 1] = item_on(deck, card) end
  end
  return table.concat(items)
end

-- Those whose decks are a day old, or all once the audit is finished; the oldest first.
local function overdue_decks(limit)
  local until_ = finished and '+inf' or now
  return redis.call('ZRANGE', key.deadlines, '-inf', until_, 'BYSCORE', 'LIMIT', 0, limit)
end

-- Returns false when the participant has no closed deck left.
local function erase_last_deck(id)
  local number = last_closed_deck(id)
  if number == 0 then return false end
  local _, earlier = unpack_from(CLOSED_DECK, redis.call('HGET', key.decks, number))
  redis.call('HDEL', key.decks, number)
  count(key.last_deck, id, earlier - number)
  return true
end
