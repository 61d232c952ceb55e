-- Stores a deck that an aggregator has drawn, and returns the items that it asks about.
-- ARGV: stamp, participant, the generation and the number of closed decks that it was drawn on,
-- the cards as JSON, their items, and a 1 or 0 for each: whether it was picked.

local id, deck, picked = ARGV[2], {items = ARGV[6]}, ARGV[7]
local DAY, MINUTE = 86400000, 60000

if finished then return 'finished' end
-- Another aggregator, or a try whose answer was lost, was first.
local waiting = waiting_items(id)
if waiting then return {waiting} end
local who = read_participant(id)
if not who then return {''} end
if generation ~= ARGV[3] or last_closed_deck(id) > tonumber(ARGV[4]) then return 'stale' end

local dealt, answers = {}, {}
for card = 1, #picked do
  dealt[card] = read_pair(who, item_on(deck, card))
  if not dealt[card] then return 'stale' end
end
-- Answers are taken here, as a thumb may have come since the draw.
for card, pair in ipairs(dealt) do
  pair.card, pair.picked = card, tonumber(picked:sub(card, card))
  answers[card] = answer_in(pair.flags)
  redis.call('HSET', key.pairs, who.serial .. item_on(deck, card), pack_pair(pair))
end
deck.answers = table.concat(answers)
redis.call('HSET', key.cards, id, ARGV[5])
-- Rounded up, as it would tell when someone asked.
redis.call('ZADD', key.deadlines, math.ceil((now + DAY) / MINUTE) * MINUTE, id)
write_deck(id, deck)
return {waiting_items(id) or ''}
