/* Preloaded, this stands in for a cluster's file system. ODD_LOCKS is the errno with which locks fail; with
 * ODD_LINKS there are no hard links; ODD_LOG names a file that gets a line for each sync and each renaming.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define REAL(name) dlsym(RTLD_NEXT, name)

static void note(const char* what, const char* path) {
  FILE* log = getenv("ODD_LOG") ? fopen(getenv("ODD_LOG"), "a") : NULL;
  if (!log) return;
  fprintf(log, "%s %s\n", what, path);
  fclose(log);
}

static int refuse(int code) {
  errno = code;
  return -1;
}

int flock(int file, int how) {
  if (getenv("ODD_LOCKS")) return refuse(atoi(getenv("ODD_LOCKS")));
  return ((int (*)(int, int))REAL("flock"))(file, how);
}

int link(const char* from, const char* to) {
  if (getenv("ODD_LINKS")) return refuse(EPERM);
  return ((int (*)(const char*, const char*))REAL("link"))(from, to);
}

int fsync(int file) {
  char name[64], path[PATH_MAX] = "";
  snprintf(name, sizeof name, "/proc/self/fd/%d", file);
  if (readlink(name, path, sizeof path - 1) > 0) note("sync", path);
  return ((int (*)(int))REAL("fsync"))(file);
}

int rename(const char* from, const char* to) {
  note("rename", to);
  return ((int (*)(const char*, const char*))REAL("rename"))(from, to);
}
