/* A Windows program for the tests to start. It costs far less than a Deno. Its first argument is what to do. */
#include <direct.h>
#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>
#include <windows.h>

static void show(const wchar_t *text) {
  char bytes[32768];
  WideCharToMultiByte(CP_UTF8, 0, text, -1, bytes, sizeof bytes, NULL, NULL);
  fputs(bytes, stdout);
}

/* Starts `tool MODE FILE`, which outlives us. */
static void start(const wchar_t *mode, const wchar_t *file) {
  wchar_t self[MAX_PATH], line[1000];
  GetModuleFileNameW(NULL, self, MAX_PATH);
  swprintf(line, 1000, L"tool %ls %ls", mode, file);
  STARTUPINFOW startup = {sizeof startup};
  PROCESS_INFORMATION process;
  CreateProcessW(self, line, NULL, NULL, FALSE, DETACHED_PROCESS, NULL, NULL, &startup, &process);
  while (GetFileAttributesW(file) == INVALID_FILE_ATTRIBUTES) Sleep(10);
}

static BOOL WINAPI stay(DWORD event) {
  return TRUE;
}

int wmain(int count, wchar_t **args) {
  _setmode(0, _O_BINARY);
  _setmode(1, _O_BINARY);
  _setmode(2, _O_BINARY);
  const wchar_t *mode = count > 1 ? args[1] : L"";
#define IS(name) (wcscmp(mode, L##name) == 0)
  if (IS("env")) {
    for (int i = 2; i < count; i++) show(_wgetenv(args[i]) ? _wgetenv(args[i]) : L"(unset)"), puts("");
  } else if (IS("cwd")) {
    show(_wgetcwd(NULL, 0)), fputs("\r\n", stdout);
  } else if (IS("exit")) {
    ExitProcess(wcstoul(args[2], NULL, 0));
  } else if (IS("both")) {
    fputs("out\n", stdout), fflush(stdout), Sleep(200), fputs("err\n", stderr);
  } else if (IS("line")) {
    for (char byte = 0; byte != '\n' && _read(0, &byte, 1) == 1;) putchar(byte);
  } else if (IS("copy")) {
    static char bytes[65536];
    for (int length; (length = _read(0, bytes, sizeof bytes)) > 0;) _write(1, bytes, length);
  } else if (IS("count")) {
    /* The numbers up to a limit, one a line. A file is made at the end. Like most programs, it minds a failed write. */
    static char bytes[8192];
    for (long n = 1, last = _wtol(args[2]), length = 0; n <= last; n++) {
      length += strlen(_ltoa(n, bytes + length, 10));
      bytes[length++] = '\n';
      if (length < 8000 && n < last) continue;
      if (_write(1, bytes, length) < 0) return fputs("write error\n", stderr), 1;
      length = 0;
    }
    if (count > 3) fclose(_wfopen(args[3], L"w"));
  } else if (IS("hold")) {
    /* Keeps a file open for itself alone, for a minute at most. So `tool held` tells whether it still lives. */
    CreateFileW(args[2], GENERIC_WRITE, 0, NULL, CREATE_ALWAYS, 0, NULL);
    Sleep(60000);
  } else if (IS("held")) {
    Sleep(300);
    HANDLE file = CreateFileW(args[2], GENERIC_WRITE, 0, NULL, OPEN_EXISTING, 0, NULL);
    puts(file != INVALID_HANDLE_VALUE ? "ended" : GetLastError() == ERROR_SHARING_VIOLATION ? "alive" : "never");
  } else if (IS("parent")) {
    start(L"hold", args[2]);
    SetConsoleCtrlHandler(stay, TRUE);
    puts("started"), fflush(stdout), Sleep(60000);
  } else if (IS("orphan")) {
    start(L"hold", args[2]);
  } else {
    for (int i = 1; i < count; i++) putchar('['), show(args[i]), putchar(']');
    puts("");
  }
  return 0;
}
