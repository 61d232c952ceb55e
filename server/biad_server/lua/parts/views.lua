-- The log of views, which aggregators fold into the comparison test. A record says by how much a
-- pair's `times` rose. Less than 0 takes back an item that turned out to be a labelled ad.

local new_views, views_logged = {}, tonumber(get('views')) or 0

local function log_view(id, who, item, pair, views)
  local n = #new_views + 1
  new_views[n] = pack(VIEW, id, item, pair.origin, views, who.last_view, mark)
  who.last_view, who.views = views_logged + n, who.views + 1
end

local function write_views()
  if #new_views == 0 then return end
  append_records(key.views, 0, views_logged, new_views)
  new_views, views_logged = {}, views_logged + #new_views
  set('views', views_logged)
end

-- Returns the number of the same participant's record before it, or 0.
local function erase_view(number)
  return (select(5, unpack_from(VIEW, blank_record(key.views, 0, number - 1, VIEW_SIZE))))
end
