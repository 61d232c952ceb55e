-- The audit's state. The script ends here if there is no such audit.

local state = redis.call('HMGET', key.state,
  'open', 'needed', 'timeout', 'closes_at', 'invited_only', 'finished', 'generation')
if not state[1] then return false end

local open, needed, timeout = tonumber(state[1]), tonumber(state[2]), tonumber(state[3])
local closes_at, invited_only, finished = tonumber(state[4]), state[5] == '1', state[6]
local generation = state[7]

-- Wire format 1 has no key check, and neither has an audit from before there were any.
local function is_wrong_key(key_check)
  return key_check ~= '' and (get('key_check') or key_check) ~= key_check
end
