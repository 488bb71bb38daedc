-- Runs the cases that lpeg.rs appends, and prints a line for each frame.

local lpeg = require "lpeg"
local P, S, V = lpeg.P, lpeg.S, lpeg.V

lpeg.setmaxstack(100000)

local function from_hex(digits)
  return (digits:gsub("..", function(pair) return string.char(tonumber(pair, 16)) end))
end

local function set(digits)
  return S(from_hex(digits))
end

local function rounds(body, min, max)
  local pattern = P(true)
  for _ = 1, min do pattern = pattern * body end
  if not max then return pattern * body ^ 0 end
  if max > min then return pattern * body ^ (min - max) end
  return pattern
end

-- Marks at both ends, because LPeg limits how deep its own captures nest.
local function capture(slot, body)
  return lpeg.Cc(slot) * lpeg.Cp() * body * lpeg.Cc("close") * lpeg.Cp()
end

-- In the order of opening.
local function list_captures(marks)
  local listed, open = {}, {}
  for index = 1, #marks, 2 do
    local slot, offset = marks[index], marks[index + 1] - 1
    if slot ~= "close" then
      table.insert(listed, { slot, offset })
      table.insert(open, #listed)
    else
      local place = table.remove(open)
      local opened, start = table.unpack(listed[place])
      listed[place] = string.format("[%d, %d, %d]", opened, start, offset - start)
    end
  end
  return "[" .. table.concat(listed, ", ") .. "]"
end

local function case(build, frames)
  local ok, pattern = pcall(function() return lpeg.Ct(P(build())) * lpeg.Cp() end)
  for _, frame in ipairs(frames) do
    if not ok then
      print("refused: " .. pattern)
    else
      local marks, stop = pattern:match(from_hex(frame))
      print(marks and (stop - 1) .. " " .. list_captures(marks) or "reject")
    end
  end
end
