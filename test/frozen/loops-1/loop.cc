// The loop of app.txt, written against the stored formats alone.
#include <node_openmp.h>

static void loop(node_openmp_call* call) {
  const auto* parts = static_cast<const node_openmp_part*>(call->arguments[0].data);
  const double* leaves = static_cast<double*>(parts[0].data) + int(call->arguments[1].number);
  const auto* x = static_cast<const int32_t*>(parts[int(leaves[1])].data);
  // A new tuple of whether it ran in parallel, and the sum.
  static double out[3] = {-1, 1};
  out[2] = leaves[5];
  for (int i = int(leaves[0]); i < leaves[3]; i++) out[2] += x[i] * leaves[7];
  static node_openmp_part list = {out, sizeof(out), nullptr};
  call->result.data = &list;
  call->result.length = 1;
}

static const uint32_t kTypes[] = {NODE_OPENMP_ARRAY_LIST, NODE_OPENMP_FLOAT64, NODE_OPENMP_FLOAT64};
static node_openmp_kernel kernel = {
    R"({"name":"loop","parameters":[],"result":{"kind":"never"}})",
    kTypes, 3, NODE_OPENMP_ARRAY_LIST, loop, nullptr};
static const bool kListed = node_openmp::detail::enlist(kernel);
