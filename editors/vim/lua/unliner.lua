-- Starts `unliner --lsp` for each Unlinerfile that Neovim opens.
local M = {}

-- `options` are those of Neovim's language client, such as `cmd` and `on_attach`.
function M.setup(options)
  local config = vim.tbl_extend("force", { name = "unliner", cmd = { "unliner", "--lsp" } }, options or {})
  local id
  vim.api.nvim_create_autocmd("FileType", {
    group = vim.api.nvim_create_augroup("unliner", {}),
    pattern = "unliner",
    callback = function(event)
      -- One server serves every project: it finds a file's Unlinerfile by itself.
      if not (id and vim.lsp.get_client_by_id(id)) then
        id = (vim.lsp.start or vim.lsp.start_client)(config)
      end
      if id then
        vim.lsp.buf_attach_client(event.buf, id)
        vim.bo[event.buf].omnifunc = "v:lua.vim.lsp.omnifunc"
      end
    end,
  })
end

return M
