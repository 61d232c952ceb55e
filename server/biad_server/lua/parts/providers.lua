-- Who saw a provider, and its name. Its entry in key.providers is 'n' if it is named or '-',
-- then the serial numbers of some of its viewers.

-- Listing every viewer would double the cost of an impression. The list can only undercount, so
-- at worst a name goes too early: when 28 of these leave, and nobody else sees the provider again.
local FULL_PROVIDER_SIZE = 1 + 4 * 32

local providers = memo(function(provider)
  return redis.call('HGET', key.providers, provider) or '-'
end)
local changed_providers = {}

local function change_provider(provider, value)
  providers[provider], changed_providers[provider] = value, value
end

local function write_providers()
  write_fields(key.providers, changed_providers)
  changed_providers = {}
end

-- Where `part` is among parts of its size that begin at `first`, or nil.
local function find_part(text, part, first)
  local at = text:find(part, first, true)
  while at and (at - first) % #part > 0 do at = text:find(part, at + 1, true) end
  return at
end

local function past_floor(value)
  return #value > 4 * NAME_FLOOR
end

local function add_provider_viewer(provider, serial)
  local value = providers[provider]
  if #value < FULL_PROVIDER_SIZE and not find_part(value, serial, 2) then
    change_provider(provider, value .. serial)
  end
end

local function provider_wants_name(provider)
  local value = providers[provider]
  return past_floor(value) and value:sub(1, 1) == '-'
end

-- `spelling` is a digest of the name that ignores case. Watched providers are found by it.
local function store_provider_name(provider, spelling, name)
  if not provider_wants_name(provider) then return false end
  local alike = redis.call('HGET', key.spellings, spelling) or ''
  redis.call('HSET', key.spellings, spelling, alike .. provider)
  redis.call('HSET', key.names, 'v' .. provider, spelling .. name)
  change_provider(provider, 'n' .. providers[provider]:sub(2))
  write_providers()
  return true
end

local function erase_provider_name(provider)
  local spelling = redis.call('HGET', key.names, 'v' .. provider):sub(1, 10)
  local alike = redis.call('HGET', key.spellings, spelling)
  redis.call('HDEL', key.names, 'v' .. provider)
  if alike == provider then return redis.call('HDEL', key.spellings, spelling) end
  redis.call('HSET', key.spellings, spelling, splice(alike, find_part(alike, provider, 1), 10, ''))
end

local function erase_provider_viewer(provider, serial)
  local at = find_part(providers[provider], serial, 2)
  if not at then return end
  local value = splice(providers[provider], at, 4, '')
  if value:sub(1, 1) == 'n' and not past_floor(value) then
    erase_provider_name(provider)
    value = '-' .. value:sub(2)
  end
  providers[provider] = value
  if value == '-' then
    redis.call('HDEL', key.providers, provider)
  else
    redis.call('HSET', key.providers, provider, value)
  end
end
