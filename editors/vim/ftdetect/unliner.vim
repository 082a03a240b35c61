autocmd BufNewFile,BufRead [Uu][Nn][Ll][Ii][Nn][Ee][Rr][Ff][Ii][Ll][Ee],*.unliner setlocal filetype=unliner
" A script. Its first line may also name Deno, which the editor takes for another language.
autocmd BufRead * if expand('%:e') ==# '' && getline(1) =~# '^#!.*\<unliner\>' | setlocal filetype=unliner | endif
