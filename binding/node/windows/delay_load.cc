// Node-API is imported from NODE.EXE. This sends that import to the running executable, which in
// Electron or a renamed Node is called something else.
#ifdef _MSC_VER

#include <windows.h>
// After windows.h, which it needs.
#include <delayimp.h>

#include <cstring>

static FARPROC WINAPI find_host(unsigned event, PDelayLoadInfo import) {
  const bool wants_node =
      event == dliNotePreLoadLibrary && _stricmp(import->szDll, "NODE.EXE") == 0;
  return wants_node ? reinterpret_cast<FARPROC>(GetModuleHandleW(nullptr)) : nullptr;
}

extern "C" const PfnDliHook __pfnDliNotifyHook2 = find_host;

#endif
