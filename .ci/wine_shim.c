/*
 * A stand-in for bcryptprimitives.dll, which Deno loads and Wine 8 lacks. Being loaded early, it also mends
 * a second thing: V8 asks for VirtualAlloc2 at run time, and stops at once on Wine 8's version of it.
 */
#include <string.h>
#include <windows.h>

/* RtlGenRandom, under the name by which advapi32 exports it. */
BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG length);

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length) {
  return SystemFunction036(buffer, (ULONG)length);
}

static FARPROC WINAPI without_virtual_alloc2(HMODULE module, LPCSTR name) {
  if (!IS_INTRESOURCE(name) && strcmp(name, "VirtualAlloc2") == 0) return NULL;
  return GetProcAddress(module, name);
}

static void overwrite(ULONGLONG *slot, void *function) {
  DWORD protection;
  VirtualProtect(slot, sizeof *slot, PAGE_READWRITE, &protection);
  *slot = (ULONGLONG)function;
  VirtualProtect(slot, sizeof *slot, protection, &protection);
}

/* Points the program's own imports of GetProcAddress at the function above. */
static void redirect_lookups(void) {
  char *image = (char *)GetModuleHandleW(NULL);
  IMAGE_NT_HEADERS *headers = (void *)(image + ((IMAGE_DOS_HEADER *)image)->e_lfanew);
  IMAGE_DATA_DIRECTORY imports = headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IMPORT];
  for (IMAGE_IMPORT_DESCRIPTOR *library = (void *)(image + imports.VirtualAddress); library->Name; library++) {
    IMAGE_THUNK_DATA *names = (void *)(image + library->OriginalFirstThunk);
    IMAGE_THUNK_DATA *addresses = (void *)(image + library->FirstThunk);
    for (int i = 0; names[i].u1.AddressOfData; i++) {
      if (IMAGE_SNAP_BY_ORDINAL(names[i].u1.Ordinal)) continue;
      IMAGE_IMPORT_BY_NAME *import = (void *)(image + names[i].u1.AddressOfData);
      if (strcmp((char *)import->Name, "GetProcAddress") == 0) {
        overwrite(&addresses[i].u1.Function, without_virtual_alloc2);
      }
    }
  }
}

BOOL WINAPI DllMain(HINSTANCE self, DWORD reason, void *reserved) {
  if (reason == DLL_PROCESS_ATTACH) redirect_lookups();
  return TRUE;
}
