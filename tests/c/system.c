/* Preloaded into a command, to make this system act like another. Each switch is a variable of the
 * environment. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

/* NO_LOCKS: everybody gets every lock, as between NFS clients that do not share them. */
int flock(int fd, int operation) { return getenv("NO_LOCKS") ? 0 : REAL(flock)(fd, operation); }

/* SLOW_RENAME: widens every race that a rename ends. */
int rename(const char *from, const char *to) {
    if (getenv("SLOW_RENAME")) usleep(30000);
    return REAL(rename)(from, to);
}

/* SYNC_LOG: a file that gets a line for each sync. */
static void note(const char *call) {
    const char *path = getenv("SYNC_LOG");
    int fd = path ? open(path, O_WRONLY | O_APPEND | O_CREAT, 0644) : -1;
    if (fd < 0) return;
    dprintf(fd, "%s\n", call);
    close(fd);
}

/* FSYNC_ERRNO: the error that a full sync gives. */
int fsync(int fd) {
    note("fsync");
    if (!getenv("FSYNC_ERRNO")) return REAL(fsync)(fd);
    errno = atoi(getenv("FSYNC_ERRNO"));
    return -1;
}

int fdatasync(int fd) {
    note("fdatasync");
    return REAL(fdatasync)(fd);
}

int syncfs(int fd) {
    note("syncfs");
    return REAL(syncfs)(fd);
}

/* THREADS: how many can be started. `ulimit -u` does that too, but not to root. */
int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument) {
    static int started;
    const char *most = getenv("THREADS");
    if (most && __atomic_fetch_add(&started, 1, __ATOMIC_RELAXED) >= atoi(most)) return EAGAIN;
    return REAL(pthread_create)(thread, attributes, run, argument);
}
