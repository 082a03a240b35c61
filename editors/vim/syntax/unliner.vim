" Colour for Unlinerfiles, in Vim and Neovim. Where two items start at one place, the later one wins.
if exists('b:current_syntax')
  finish
endif
let s:options = &cpoptions
set cpoptions&vim

" Each language of a body: the modifiers that name it, and the editor's own syntax file for it.
let s:languages = {
      \ 'Bash': ['bash', 'sh'],
      \ 'Python': ['python', 'python'],
      \ 'Perl': ['perl', 'perl'],
      \ 'TypeScript': ['ts\|pmap\|pgrep', 'typescript'],
      \ 'Exec': ['exec', ''],
      \ }
let b:is_bash = 1
for [s:name, s:language] in items(s:languages)
  if s:language[1] !=# ''
    execute 'syntax include @unliner' . s:name . ' syntax/' . s:language[1] . '.vim'
    unlet! b:current_syntax
  endif
endfor
syntax case match
syntax iskeyword @,48-57,_,192-255
syntax spell notoplevel
syntax sync clear
syntax sync match unlinerSync grouphere NONE /^\zedef\s/
syntax sync minlines=200

let s:letter = '\%(\k\|-\)'
" A line that starts another item. It ends a def that is half typed, so that the rest keeps its colours.
let s:next = '^\%(def\s.*\%({\|($\)\|\%(include\|dotenv\|path\)\s\+["'']\|\%(let\|export\)\s\+\S\+\s\+=\)'
let s:or_next = ' end=/' . s:next . '/me=s-1'

" Words, in Shell bodies, lets and modifiers.
syntax cluster unlinerExpansion contains=unlinerVariable,unlinerBraced,unlinerCapture,unlinerArithmetic
syntax cluster unlinerWord contains=@unlinerExpansion,unlinerString,unlinerEscape,unlinerBraces
syntax match unlinerEscape /\\\_./ contained
syntax region unlinerBraces start=/{\ze\S/ end=/}\|\ze\_s/ contained contains=@unlinerWord
syntax match unlinerVariable /\$\%(\h\w*\|[0-9@*#?$]\)/ contained
syntax region unlinerBraced matchgroup=unlinerVariable start=/\${[=#!]\=\%([[:alnum:]_-]*\w\%(\[[^]$]*\]\)\=\|[@*#?]\)\=/ end=/}/
      \ contained contains=@unlinerExpansion,unlinerEscape
syntax region unlinerCapture matchgroup=unlinerDelimiter start=/[$<](/ end=/)/ contained contains=@unlinerShell
syntax region unlinerCapture matchgroup=unlinerDelimiter start=/`/ skip=/\\./ end=/`/ contained contains=unlinerVariable
syntax region unlinerString start=/\$\='/ skip=/\\./ end=/'/ contained
syntax region unlinerString start=/"/ skip=/\\./ end=/"/ contained contains=@unlinerExpansion,unlinerQuotedEscape
syntax match unlinerQuotedEscape /\\[\\"$`]/ contained
syntax match unlinerFlag /\S\@1<!--\=\a[[:alnum:]_-]*/ contained

" Shell. A name or a keyword counts only where a command starts.
syntax cluster unlinerShell contains=@unlinerWord,unlinerFlag,unlinerShellComment,unlinerOperator,unlinerCommand,
      \unlinerAssignment,unlinerArray,unlinerKeyword,unlinerFor,unlinerCase,unlinerGroup,unlinerCondition,unlinerDocument
let s:start = '\%(\%(\%(\\\n\)\@2<!\_^\|[;|&(!)]\|{\s\|\<\%(if\|then\|elif\|else\|while\|until\|do\|time\|defer\)\s\)\s*\)\@80<='
let s:end = '[^[:space:];&|<>()}]\@!'
execute 'syntax match unlinerCommand ~' . s:start . '[[:alpha:]_./][[:alnum:]_./:@+-]*~ contained'
syntax match unlinerAssignment /[^[:space:];&|({]\@1<!\h\w*\ze\%(\[[^[:space:]=]*\]\)\=+\==/ contained
syntax region unlinerArray matchgroup=unlinerDelimiter start=/\w\@1<=+\==(/ end=/)/
      \ contained contains=@unlinerWord,unlinerFlag,unlinerShellComment
execute 'syntax match unlinerKeyword /' . s:start
      \ . '\%(if\|then\|elif\|else\|fi\|while\|until\|do\|done\|break\|continue\|defer\|time\|!\)' . s:end . '/ contained'
execute 'syntax match unlinerFor /' . s:start . 'for\%(\s\+\h\w*\%(\s\+in\>\)\=\|\ze\s*((\)/ contained contains=unlinerLoopName'
syntax match unlinerLoopName /\%(\<for\s\+\)\@20<=\h\w*/ contained
execute 'syntax region unlinerCase matchgroup=unlinerKeyword start=/' . s:start . 'case\ze\s/ end=/\<esac\>/'
      \ . ' contained contains=@unlinerWord,unlinerShellComment,unlinerIn,unlinerClause'
syntax match unlinerIn /\S\@1<!in\S\@!/ contained
syntax region unlinerClause matchgroup=unlinerOperator start=/)/ end=/;;/ end=/\<esac\>/me=s-1 contained contains=@unlinerShell
syntax match unlinerOperator /&&\|||\=\|\%(\S\@1<![012]\|&\)\=\%(>&[12]\|>>\=\|<<<\|<(\@!\)/ contained
syntax region unlinerGroup matchgroup=unlinerDelimiter start=/(/ end=/)/ contained contains=@unlinerShell
syntax region unlinerGroup matchgroup=unlinerDelimiter start=/{\ze\_s/ end=/}/ contained contains=@unlinerShell
syntax region unlinerCondition matchgroup=unlinerKeyword start=/\[\[\ze\s/ end=/\S\@1<!\]\]/ contained contains=@unlinerWord,unlinerFlag
syntax region unlinerArithmetic matchgroup=unlinerDelimiter start=/\$\=((/ end=/))/
      \ contained contains=@unlinerExpansion,unlinerNumber,unlinerParentheses
syntax region unlinerParentheses start=/(/ end=/)/ contained transparent
syntax match unlinerNumber /\<\d\w*/ contained
syntax match unlinerShellComment /[^[:space:];|&({]\@1<!#.*/ contained contains=@Spell

" A here-document. The rest of its first line is still commands.
syntax region unlinerDocument matchgroup=unlinerOperator start=/<\@1<!<<-\=\s*\z([^[:space:]'"\\;|&<>()]\+\)/ end=/^\s*\z1\s*$/
      \ contained contains=@unlinerExpansion,unlinerQuotedEscape,unlinerAfterMark
syntax region unlinerDocument matchgroup=unlinerOperator start=/<\@1<!<<-\=\s*['"\\]\z([^[:space:]'";|&<>()]\+\)['"]\=/ end=/^\s*\z1\s*$/
      \ contained contains=unlinerAfterMark
syntax match unlinerAfterMark /\%(<<-\=\s*[^[:space:];|&<>()]\+\)\@60<=[ \t;|&>].*/ contained contains=@unlinerShell

" Template directives, in a body of any language.
syntax region unlinerDirective matchgroup=unlinerTag start=/\[%[-+=~]\=\ze\_s/ end=/[-+=~]\=%\]/ keepend
      \ contained containedin=ALLBUT,unlinerComment,unlinerDirective,unlinerDirectiveComment,unlinerLiteral
      \ contains=unlinerDirectiveWord,unlinerLiteral,unlinerNumber
syntax region unlinerDirectiveComment start=/\[%#/ end=/%\]/ contained containedin=ALLBUT,unlinerComment,unlinerDirectiveComment
syntax keyword unlinerDirectiveWord contained IF ELSIF ELSE UNLESS END FOREACH FOR IN WHILE NEXT LAST BREAK STOP SWITCH
      \ CASE GET SET CALL DEFAULT BLOCK MACRO INCLUDE PROCESS FILTER THROW AND OR NOT and or not div mod
syntax region unlinerLiteral start=/\z(["']\)/ skip=/\\./ end=/\z1/ contained

" Items.
syntax cluster unlinerItem contains=unlinerComment,unlinerInclude,unlinerPath,unlinerLet,unlinerHeader
syntax match unlinerComment /#.*/ contains=@Spell
syntax region unlinerComment start=~/\*~ end=~\*/~ contains=@Spell
syntax match unlinerInclude /\<\%(include\|secret\|dotenv\|path\|workspace\)\>\|\%(["']\s*\)\@20<=as\>/
syntax region unlinerPath start=/\z(["']\)/ skip=/\\./ end=/\z1/ oneline contains=unlinerVariable,unlinerBraced
syntax match unlinerLet /\<\%(let\|export\)\>/ nextgroup=unlinerLetName skipwhite
execute 'syntax match unlinerLetName /' . s:letter . '\+/ contained nextgroup=unlinerValue skipwhite'
syntax region unlinerValue matchgroup=unlinerOperator start=/=\s*/ end=/\ze[ \t;]\|$/ contained contains=@unlinerWord

" A header lasts up to the `{` of its body, or to a language, whose own header goes on from there.
let s:open = ' end=/\S\@1<!{\|{\S\@!/me=s-1' . s:or_next
let s:in_header = ' contains=@unlinerWord,unlinerFlag,unlinerModifier,unlinerHeaderComment'
let s:any_language = ':\s*\%(' . join(map(values(s:languages), 'v:val[0]'), '\|') . '\)' . s:letter . '\@!'
let s:colon = '\%(\%(\_^\|[ \t)"'']\|\<def\s\+' . s:letter . '\+\)\@80<=\)'
execute 'syntax region unlinerHeader matchgroup=unlinerDef start=/\<def\>/ matchgroup=NONE' . s:open
      \ . ' end=/' . s:colon . s:any_language . '/me=s-1' . s:in_header . ',unlinerName'
      \ . ' nextgroup=unlinerShellBody,' . join(map(keys(s:languages), '"unliner" . v:val . "Header"'), ',')
execute 'syntax match unlinerModifier /' . s:colon . ':\s*' . s:letter . '*/ contained'
syntax match unlinerHeaderComment /\S\@1<!#.*/ contained contains=@Spell
syntax region unlinerHeaderComment start=~\S\@1<!/\*~ end=~\*/~ contained contains=@Spell
" `def main:perl` names a language, so a bare name ends before one of these.
let s:name_ends = '\%(sh\|perl\|python\|bash\|exec\|ts\|pmap\|pgrep\|template\|env\|pass[-_]through\|'
      \ . 'needs\|sources\|outputs\|confirm\|dir\|here\|private\)' . s:letter . '\@!'
execute 'syntax match unlinerName /\%(\<def\s\+\)\@20<=\%("[^"]*"\|''[^'']*''\|\%(' . s:letter . '\|\.\|:\%('
      \ . s:name_ends . '\)\@!' . s:letter . '\)\+\)/ contained nextgroup=unlinerOptions skipwhite'
execute 'syntax region unlinerOptions matchgroup=unlinerDelimiter start=/(/ end=/)/ matchgroup=NONE' . s:or_next
      \ . ' contained contains=unlinerSpec,unlinerDefault,unlinerComment'
syntax match unlinerSpec /[^[:space:],()'"#/]\+/ contained
syntax region unlinerDefault matchgroup=unlinerDelimiter start=/(/ end=/)/ contained contains=unlinerFirstSpec,unlinerLiteral
syntax match unlinerFirstSpec /\%((\s*\)\@20<=[^[:space:],()'"]\+/ contained

" A body whose `{` ends its line lasts until a `}` at the margin, whatever is left open inside it.
function! s:Block(name, start, contents) abort
  execute 'syntax region unliner' . a:name . 'Body matchgroup=unlinerDelimiter start=/' . a:start . '/ end=/^}/'
        \ . ' matchgroup=NONE' . s:or_next . ' keepend contained' . a:contents
endfunction

execute 'syntax region unlinerShellBody matchgroup=unlinerDelimiter start=/{/ end=/}/ matchgroup=NONE' . s:or_next
      \ . ' contained contains=@unlinerShell'
call s:Block('Shell', '{\ze\s*$', ' contains=@unlinerShell')
for [s:name, s:language] in items(s:languages)
  let s:contents = s:language[1] ==# '' ? '' : ' contains=@unliner' . s:name
  execute 'syntax region unliner' . s:name . 'Header matchgroup=unlinerModifier start=/:\s*\%(' . s:language[0] . '\)/'
        \ . ' matchgroup=NONE' . s:open . s:in_header . ' contained nextgroup=unliner' . s:name . 'Body'
  call s:Block(s:name, '{', s:contents)
  execute 'syntax region unliner' . s:name . 'Body matchgroup=unlinerDelimiter start=/{\ze.*}/ end=/}\ze[^}]*$/'
        \ . ' keepend contained' . s:contents
endfor
" The body of an indented def ends at a `}` of the same indent.
syntax region unlinerIndented start=/^\z(\s\+\)\zedef\s.*[{(]\s*$/ matchgroup=unlinerDelimiter end=/^\z1}/
      \ keepend contains=@unlinerItem

for [s:target, s:groups] in items({
      \ 'Comment': ['Comment', 'ShellComment', 'HeaderComment', 'DirectiveComment'],
      \ 'String': ['String', 'Path', 'Literal', 'Document'],
      \ 'Constant': ['Default'],
      \ 'Number': ['Number'],
      \ 'Special': ['Escape', 'QuotedEscape', 'Flag'],
      \ 'Identifier': ['Variable', 'Assignment', 'LoopName', 'LetName', 'Spec', 'FirstSpec', 'Directive'],
      \ 'Function': ['Name', 'Command'],
      \ 'Keyword': ['Def', 'Let', 'Keyword', 'For', 'In', 'DirectiveWord'],
      \ 'Operator': ['Operator'],
      \ 'Include': ['Include'],
      \ 'PreProc': ['Tag'],
      \ 'Type': ['Modifier'],
      \ 'Delimiter': ['Delimiter'],
      \ })
  for s:group in s:groups
    execute 'highlight default link unliner' . s:group s:target
  endfor
endfor

let b:current_syntax = 'unliner'
let &cpoptions = s:options
