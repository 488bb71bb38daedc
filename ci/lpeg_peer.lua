-- The software peer of ci/bench: the same workloads in LPeg.
--
--     lua5.4 ci/lpeg_peer.lua WORKLOAD FRAMES.hex
--
-- Prints the number of frames accepted and Gbit/s, or nothing for a workload that it lacks.
-- It steps over the bytes of a length field that no rule looks into, as any program would.

local lpeg = require "lpeg"
local P, R, S, V, C, Cmt = lpeg.P, lpeg.R, lpeg.S, lpeg.V, lpeg.C, lpeg.Cmt

local function big_endian(bytes)
  return (string.unpack(">I" .. #bytes, bytes))
end

-- A length, and then so many bytes, whose first and end positions `holds` may judge.
local function field(length, holds)
  return Cmt(length, function(frame, at, size)
    return at + size <= #frame + 1 and (not holds or holds(frame, at, at + size)) and at + size
  end)
end

local u16 = P(2) / big_endian
local workloads = {}

workloads["json.peg"] = function()
  local space, digits, hex = S" \t\r\n"^0, R"09"^1, R("09", "af", "AF")
  local escape = "\\" * (S'"\\/bfnrt' + "u" * hex * hex * hex * hex)
  local text = '"' * ((1 - S'"\\' - R"\0\31")^1 + escape)^0 * '"'
  local number = P"-"^-1 * ("0" + digits) * ("." * digits)^-1 * (S"eE" * S"+-"^-1 * digits)^-1
  local function list(open, item, close)
    return open * space * (item * (space * "," * space * item)^0)^-1 * space * close
  end
  local object, array = list("{", text * space * ":" * space * V(1), "}"), list("[", V(1), "]")
  return space * P{ object + array + text + number + "true" + "false" + "null" } * space * -1
end

workloads["der.peg"] = function()
  local length = R"\0\127" / string.byte + ("\x81" * C(1) + "\x82" * C(2) + "\x83" * C(3)) / big_endian
  local element
  local function elements(frame, at, stop)
    while at and at < stop do
      at = element:match(frame, at)
    end
    return at == stop
  end
  element = R("\x20\x3e", "\x60\x7e", "\xa0\xbe", "\xe0\xfe") * field(length, elements)
    + R("\x00\x1e", "\x40\x5e", "\x80\x9e", "\xc0\xde") * field(length)
  return element * -1
end

workloads["mqtt.peg"] = function()
  local size = R"\x80\xff"^-3 * R"\0\127" / function(bytes)
    local value = 0
    for place = #bytes, 1, -1 do
      value = value << 7 | bytes:byte(place) & 127
    end
    return value
  end
  local text = field(u16)
  local function starts_with_text(frame, at, stop)
    return (text:match(frame, at) or math.huge) <= stop
  end
  local named = R("\x10\x10", "\x30\x35", "\x38\x3d")
  local other = S"\x20\x40\x50\x62\x70\x82\x90\xa2\xb0\xc0\xd0\xe0\xf0"
  return (named * field(size, starts_with_text) + other * field(size)) * -1
end

workloads["dns.peg"] = function()
  local name = field(R"\1\63" / string.byte)^0 * ("\0" + R"\xc0\xff" * 1)
  local question, record = name * 4, name * 8 * field(u16)
  return Cmt(4 * u16 * u16 * u16 * u16, function(frame, at, questions, answers, authorities, others)
    for index = 1, questions + answers + authorities + others do
      at = (index <= questions and question or record):match(frame, at)
      if not at then return false end
    end
    return at
  end) * -1
end

if not workloads[arg[1]] then return end
local pattern, frames, bytes = workloads[arg[1]](), {}, 0
for line in io.lines(arg[2]) do
  frames[#frames + 1] = line:gsub("..", function(pair) return string.char(tonumber(pair, 16)) end)
  bytes = bytes + #frames[#frames]
end

local start, rounds, accepted = os.clock(), 0, 0
repeat
  for _, frame in ipairs(frames) do
    if pattern:match(frame) then accepted = accepted + 1 end
  end
  rounds = rounds + 1
until os.clock() - start > 1
print(string.format("%d %.2f", accepted // rounds, 8 * bytes * rounds / (os.clock() - start) / 1e9))
