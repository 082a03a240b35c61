@echo off
rem npm's shim names bin\unliner, for which Windows finds this file.
setlocal DisableDelayedExpansion
set "deno="
set "folder=%~dp0.."
set "platform=win32-x64"
if /i "%PROCESSOR_ARCHITECTURE%"=="ARM64" set "platform=win32-arm64"

rem The Deno that npm brought is in a node_modules at or above the package.
:search
for %%F in ("%folder%") do set "folder=%%~fF"
for %%P in (win32-x64 %platform%) do if exist "%folder%\node_modules\@deno\%%P\deno.exe" set "deno=%folder%\node_modules\@deno\%%P\deno.exe"
if defined deno goto run
for %%F in ("%folder%\..") do set "above=%%~fF"
if "%above%"=="%folder%" goto own
set "folder=%above%"
goto search

:own
for %%F in (deno.exe) do set "deno=%%~$PATH:F"
if defined deno goto run
>&2 echo unliner: npm brought no Deno for this machine, and there is none on PATH
>&2 echo   hint: install the package again with --include=optional, or install Deno 2.9 or later
exit /b 127

:run
endlocal & "%deno%" run -A --quiet --no-config --no-lock "%~dp0start.js" %*
