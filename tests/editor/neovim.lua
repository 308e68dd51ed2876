-- Drives the server as a user of Neovim does, so that its positions meet a real client's.
local function await(what, condition)
  assert(vim.wait(60000, condition, 10), 'timed out on ' .. what)
end
local function line(number)
  return vim.fn.getline(number)
end
local function move_to(number, word)
  vim.api.nvim_win_set_cursor(0, { number, line(number):find(word, 1, true) - 1 })
end

vim.cmd('filetype on')
vim.cmd.edit('main.ecsp')
local main = vim.api.nvim_get_current_buf()
await('the server', function() return #vim.lsp.get_clients({ bufnr = main }) == 1 end)

-- An edit after wide characters, and the place of its error.
local column = line(4):find('Buffer', 1, true) - 1
vim.api.nvim_buf_set_text(main, 3, column, 3, column, { 'x' })
await('an error', function() return #vim.diagnostic.get(main) == 1 end)
local error = vim.diagnostic.get(main)[1]
assert(line(4):sub(error.col + 1, error.end_col) == 'xBuffer', vim.inspect(error))
vim.api.nvim_buf_set_text(main, 3, column, 3, column + 1, { '' })
await('no error', function() return #vim.diagnostic.get(main) == 0 end)

move_to(4, 'Buffer')
vim.lsp.buf.rename('Store')
await('the renaming', function() return line(4) == '{- 😀 -} P = a → Store(N)' end)
-- Neovim sends the edits of the include a moment later.
await('the renamed include', function()
  local found = vim.lsp.buf_request_sync(main, 'workspace/symbol', { query = 'Store' }, 60000)
  return #select(2, next(found)).result == 1
end)

move_to(4, 'Store')
vim.lsp.buf.definition()
await('the definition', function() return vim.api.nvim_get_current_buf() ~= main end)
assert(vim.api.nvim_get_current_line() == 'Store(room) = room > 0 & b -> Store(room - 1)')
vim.api.nvim_set_current_buf(main)

move_to(5, 'assert')
vim.lsp.buf.code_action({ apply = true })
await('the verdict', function() return #vim.diagnostic.get(main) == 1 end)
assert(vim.diagnostic.get(main)[1].message:find('deadlocks'))

-- A pass leaves no diagnostic, and Neovim shows no lenses by default.
local messages = ''
vim.notify = function(message) messages = messages .. message end
move_to(6, 'assert')
vim.lsp.buf.code_action({ apply = true })
await('the pass', function() return messages:find('Passed (4 states): P [T= P', 1, true) ~= nil end)

vim.api.nvim_buf_set_lines(main, 0, 1, true, { 'channel a,b' })
vim.lsp.buf.format({ timeout_ms = 60000 })
assert(line(1) == 'channel a, b', line(1))
print('all is well')
