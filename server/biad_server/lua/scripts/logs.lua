-- Bounded slices of the logs of views and of closed decks, whose records are counted from 1.
-- ARGV: generation, then the first and the last record wanted of each. An erased deck is ''.

if generation ~= ARGV[1] then return false end

local first, last, decks = tonumber(ARGV[2]), tonumber(ARGV[3]), {}
if last > (tonumber(get('views')) or 0) then return false end
local views = read_pages(key.views, 0, first - 1, last, 512)
local before = (first - 1) % PAGE_RECORDS

for number = tonumber(ARGV[4]), math.min(ARGV[5], ARGV[4] + 199) do
  decks[#decks + 1] = redis.call('HGET', key.decks, number) or ''
end
return {views:sub(before * VIEW_SIZE + 1, (before + last - first + 1) * VIEW_SIZE), decks}
