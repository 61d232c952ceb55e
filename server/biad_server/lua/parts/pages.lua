-- Numbered lists of records of one size, kept a page to a field so that a record can be erased.

-- Each write sends the whole page to the append-only file, so pages are small.
local PAGE_RECORDS = 32

local function page_field(list, slot)
  return list .. ':' .. math.floor(slot / PAGE_RECORDS)
end

-- Adds records to a list that has `length` of them.
local function append_records(hash, list, length, records)
  local pages, first = {}, 1
  while first <= #records do
    local slot = length + first - 1
    local field, used = page_field(list, slot), slot % PAGE_RECORDS
    local last = math.min(#records, first + PAGE_RECORDS - used - 1)
    local page = used > 0 and redis.call('HGET', hash, field) or ''
    pages[field] = page .. table.concat(records, '', first, last)
    first = last + 1
  end
  write_fields(hash, pages)
end

-- Overwrites a record with zeros, and returns what it held.
local function blank_record(hash, list, slot, size)
  local field, at = page_field(list, slot), slot % PAGE_RECORDS * size + 1
  local page = redis.call('HGET', hash, field)
  redis.call('HSET', hash, field, splice(page, at, size, string.rep('\0', size)))
  return page:sub(at, at + size - 1)
end

-- At most `limit` pages, from the one that holds `slot`. Also returns how many were read.
local function read_pages(hash, list, slot, length, limit)
  local fields = {}
  for first = slot - slot % PAGE_RECORDS, length - 1, PAGE_RECORDS do
    if #fields == limit then break end
    fields[#fields + 1] = page_field(list, first)
  end
  if #fields == 0 then return '', 0 end
  return table.concat(redis.call('HMGET', hash, unpack(fields))), #fields
end
