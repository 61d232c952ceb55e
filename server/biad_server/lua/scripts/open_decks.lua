-- The open decks of the participants in ARGV, as the log would hold them if they closed now.

local records = {}
for _, id in ipairs(ARGV) do
  local deck = read_deck(id)
  if deck then records[#records + 1] = deck_record(id, deck, 0, 0) end
end
return records
