-- A record is a hash. Each value starts with its expiry: 13 digits of milliseconds by the server's clock,
-- so the routers' clocks need not agree.
-- ARGV is triples of name, milliseconds to live (0 deletes) and value. The reply is the same, as it was.
local key, time = KEYS[1], redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local held, before, expiries = redis.call('HGETALL', key), {}, {}
for i = 1, #held, 2 do
  local expiry = tonumber(held[i + 1]:sub(1, 13)) or 0
  if expiry > now then
    local n = #before
    before[n + 1], before[n + 2], before[n + 3] = held[i], tostring(expiry - now), held[i + 1]:sub(14)
    expiries[held[i]] = expiry
  elseif #ARGV > 0 then
    redis.call('HDEL', key, held[i])
  end
end
for i = 1, #ARGV, 3 do
  if ARGV[i + 1] == '0' then
    redis.call('HDEL', key, ARGV[i])
    expiries[ARGV[i]] = nil
  else
    expiries[ARGV[i]] = now + ARGV[i + 1]
    redis.call('HSET', key, ARGV[i], string.format('%013.0f', expiries[ARGV[i]]) .. ARGV[i + 2])
  end
end
local last = 0
for _, expiry in pairs(expiries) do last = math.max(last, expiry) end
if #ARGV > 0 and last > 0 then redis.call('PEXPIRE', key, string.format('%.0f', last - now)) end
return before
