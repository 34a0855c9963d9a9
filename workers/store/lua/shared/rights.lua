-- The error for a user whose ACL denies any of these commands, or nothing.

local function may(command, subject)
  -- Three arguments are enough to fill every place where one of our commands takes a key.
  local known, allowed = pcall(redis.acl_check_cmd, command, subject, subject, subject)
  return allowed or not known
end

local function missing_rights(commands)
  local missing = {}
  for _, command in ipairs(commands) do
    if command == 'PUBLISH' or command == 'SUBSCRIBE' then
      if not (may(command, FINISHED) and may(command, 'qcs:replies:any')) then
        missing[#missing + 1] = command .. ' on the channels &qcs:*'
      end
    elseif not may(command, 'qcs:any') then
      missing[#missing + 1] = command
    end
  end
  if #missing == 0 then return nil end
  if #missing > #commands / 2 then missing = {'writing to the keys ~qcs:*'} end
  return redis.error_reply('NOPERM ' .. table.concat(missing, ', '))
end
