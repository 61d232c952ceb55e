-- The acts that can move a result, counted by the hour. None names a participant.

-- `token` is the hash of the token that sent it, if it came in a batch.
local function record_act(act, number, token)
  local by, name = cjson.null, cjson.null
  if token and token == get('collector') then
    by = 'participant'
  elseif token then
    by, name = 'token', cjson.decode(redis.call('HGET', key.tokens, token)).name
  end
  local after_finish = get('finished') ~= false
  count(key.acts, cjson.encode({this_hour, after_finish, act, by, name}), number)
  touch()
end
