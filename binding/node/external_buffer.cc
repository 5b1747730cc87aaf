// Node finalises a Worker's external buffers when it ends, even those whose memory has since been
// transferred to another thread. Such memory waits here until V8 has let go of it.
#include "node/external_buffer.h"

#include <list>
#include <memory>
#include <mutex>
#include <utility>

#include "node/backing_store.h"

namespace node_openmp {
namespace {

struct Loan {
  std::weak_ptr<void> store;
  std::function<void()> release;
};

// A list of one, so that a finaliser can move it without allocating.
using Loans = std::list<Loan>;

void release_unused(Loans finalised) {
  static auto* const mutex = new std::mutex;
  static auto* const waiting = new Loans;
  const std::lock_guard<std::mutex> guard(*mutex);
  waiting->splice(waiting->end(), finalised);
  waiting->remove_if([](const Loan& loan) {
    if (!loan.store.expired()) return false;
    if (loan.release) loan.release();
    return true;
  });
}

void finalise(napi_env /*env*/, void* /*data*/, void* hint) {
  const std::unique_ptr<Loans> loans(static_cast<Loans*>(hint));
  release_unused(std::move(*loans));
}

}  // namespace

napi_value make_external_buffer(Napi::Env env, void* data, size_t bytes,
                                std::function<void()> release) {
  release_unused({});
  auto* loans = new Loans(1);
  napi_value buffer = nullptr;
  const napi_status status =
      napi_create_external_arraybuffer(env, data, bytes, finalise, loans, &buffer);
  // After any other failure Node may still call the finaliser.
  if (status == napi_no_external_buffers_allowed) delete loans;
  if (status != napi_ok) return nullptr;
  loans->front() = {hold_backing_store(buffer), std::move(release)};
  return buffer;
}

}  // namespace node_openmp
