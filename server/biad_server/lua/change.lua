-- What an organiser changes. ARGV: stamp, action, then the action's values.
-- Every action can be repeated to no further effect. Returns 0 if it does not apply.

local stamp, action = ARGV[1], ARGV[2]
local actions = {}

local function get(field)
  return redis.call('HGET', key.state, field)
end

local function set(...)
  redis.call('HSET', key.state, ...)
  return 1
end

function actions.create(...)
  if get('open') then return 1 end
  return set('open', 1, 'closes_at', 0, 'generation', stamp, ...)
end

function actions.rename(name)
  return set('name', name)
end

function actions.configure(...)
  if get('locked') then return 0 end
  return set('generation', stamp, ...)
end

function actions.share(hash)
  return get('finished') and set('share', hash) or 0
end

function actions.unshare()
  redis.call('HDEL', key.state, 'share')
  return 1
end

function actions.add_token(hash, token)
  redis.call('HSET', key.tokens, hash, token)
  return 1
end

function actions.revoke_token(hash)
  redis.call('HDEL', key.tokens, hash)
  return 1
end

local function change_exclusion(command, participant)
  if redis.call('HEXISTS', key.participants, participant) == 0 then return 0 end
  redis.call(command, key.excluded, participant)
  return 1
end

function actions.exclude(participant)
  return change_exclusion('SADD', participant)
end

function actions.include(participant)
  return change_exclusion('SREM', participant)
end

function actions.delete()
  redis.call('UNLINK', unpack(KEYS))
  redis.call('SET', key.erasure, stamp)
  return 1
end

-- Redis's files were rewritten after this mark was made. A newer mark stays.
function actions.erased(mark)
  if redis.call('GET', key.erasure) == mark then redis.call('DEL', key.erasure) end
  return 1
end

local needs_no_audit = {create = true, delete = true, erased = true}
if not needs_no_audit[action] and not get('open') then return false end
return actions[action](unpack(ARGV, 3))
