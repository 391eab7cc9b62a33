-- Sends the listed requests, and checks every response. It prints a line when the measured window opens and one when
-- it closes, so that neither wrk's start nor its end is timed. wrk.mjs gives the arguments.
local ffi = require("ffi")
ffi.cdef("typedef struct { long seconds, nanos; } bench_time; int clock_gettime(int, bench_time *);")
local time, monotonic = ffi.new("bench_time"), 1
local function now()
  ffi.C.clock_gettime(monotonic, time)
  return tonumber(time.seconds) + tonumber(time.nanos) / 1e9
end

local users, requests, awaited = {}, {}, {}
local count, status, header, lowerHeader, bodySize, leadIn, seconds, passes, thread
local index, answered = 0, 0
local opensAt, openedAt, cpuAtOpening, closed

function setup(created) thread = created end

function init(args)
  status, header, lowerHeader, bodySize = tonumber(args[2]), args[3], args[3]:lower(), tonumber(args[5])
  leadIn, seconds, passes = tonumber(args[6]), tonumber(args[7]), tonumber(args[8])
  local head = wrk.format():sub(1, -3)
  for line in io.lines(args[1]) do
    local tab = line:find("\t", 1, true)
    local user = line:sub(1, tab - 1)
    users[#users + 1] = user
    requests[#requests + 1] = head .. line:sub(tab + 1) .. "\r\n\r\n"
    awaited[user] = 0
  end
  count = #users
  local pause = tonumber(args[4])
  if pause > 0 then delay = function() return pause end end
  math.randomseed(now())
  collectgarbage()
  wrong, firstWrong = 0, ""
end

function request()
  index = passes > 0 and index % count + 1 or math.random(count)
  local user = users[index]
  awaited[user] = awaited[user] + 1
  return requests[index]
end

local function say(...)
  print(...)
  io.stdout:flush()
end

local function keepTime(at)
  opensAt = opensAt or at + leadIn
  if openedAt then
    answered = answered + 1
    closed = at - openedAt >= seconds and answered >= passes * count
    if closed then say("CLOSED", answered, at - openedAt, os.clock() - cpuAtOpening) end
  elseif at >= opensAt then
    openedAt, cpuAtOpening = at, os.clock()
    say("OPENED")
  end
end

-- wrk does not say which request a response answers, so it must name a user whose request is still unanswered.
function response(actual, headers, body)
  local user = headers[header] or headers[lowerHeader]
  local open = user and awaited[user]
  if actual == status and open and open > 0 and (bodySize < 0 or #body == bodySize) then
    awaited[user] = open - 1
  else
    wrong = wrong + 1
    if wrong == 1 then firstWrong = ("status %d, %s: %s, %d bytes"):format(actual, header, user or "absent", #body) end
  end
  if not closed then keepTime(now()) end
end

function done(summary, latency)
  local errors = summary.errors
  say("DONE", summary.requests, latency:percentile(99), errors.connect + errors.read + errors.write + errors.timeout,
    thread:get("wrong"), thread:get("firstWrong"))
end
