#include "signals.hpp"

#include "common/error.hpp"

#include <petscsys.h>

#include <pthread.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <set>

namespace chasebse::program {
namespace {

constexpr std::array requestsToEnd{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU};

// Only the main thread touches this set, and it holds the signals back while it changes it.
std::set<const char *> temporaries;
pthread_t mainThread;

void end(int request)
{
  if (!pthread_equal(pthread_self(), mainThread)) {
    pthread_kill(mainThread, request);
    return;
  }
  for (const char *path : temporaries) unlink(path);
  (void)std::signal(request, SIG_DFL);
  (void)std::raise(request);
}

// PETSc's own printer makes an error of a closed pipe, which would end the run before its files are written.
PetscErrorCode print(FILE *stream, const char *pattern, va_list arguments)
{
  std::string text;
  size_t needed = 0;
  PetscFunctionBegin;
  do {
    va_list copy;
    text.resize(needed + BUFSIZ);
    va_copy(copy, arguments);
    const PetscErrorCode code = PetscVSNPrintf(text.data(), text.size(), pattern, &needed, copy);
    va_end(copy);
    PetscCall(code);
  } while (needed > text.size());
  const bool written = std::fputs(text.c_str(), stream) >= 0 && std::fflush(stream) == 0;
  PetscCheck(written || errno == EPIPE, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot print: %s", strerror(errno));
  PetscFunctionReturn(PETSC_SUCCESS);
}

} // namespace

void handleSignals()
{
  mainThread = pthread_self();
  for (const int request : requestsToEnd)
    if (std::signal(request, end) == SIG_IGN) (void)std::signal(request, SIG_IGN); // as the shell wished
  for (const int failedWrite : {SIGPIPE, SIGXFSZ}) (void)std::signal(failedWrite, SIG_IGN);
  PetscVFPrintf = print;
}

Uninterrupted::Uninterrupted()
{
  sigset_t held;
  sigemptyset(&held);
  for (const int request : requestsToEnd) sigaddset(&held, request);
  pthread_sigmask(SIG_BLOCK, &held, &before);
}

Uninterrupted::~Uninterrupted() { pthread_sigmask(SIG_SETMASK, &before, nullptr); }

Temporary::Temporary(std::string name) : name(std::move(name))
{
  const Uninterrupted meanwhile;
  temporaries.insert(path());
}

Temporary::~Temporary()
{
  const Uninterrupted meanwhile;
  unlink(path());
  temporaries.erase(path());
}

} // namespace chasebse::program
