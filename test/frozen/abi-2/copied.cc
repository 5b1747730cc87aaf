// A kernel whose arguments are copied, written against the stored formats alone. It stands for a
// library that was built from TypeScript:
//   step(list: number[], point: { x: number; data: Int32Array }, name: string, big?: bigint)
#include <node_openmp.h>

static void step(node_openmp_call* call) {
  const auto* parts = static_cast<const node_openmp_part*>(call->arguments[0].data);
  const double* leaves = static_cast<double*>(parts[0].data) + int(call->arguments[1].number);
  const auto array = [&](int at) -> void* {
    return static_cast<char*>(parts[int(leaves[at])].data) + int(leaves[at + 1]);
  };
  static_cast<double*>(array(1))[1] = static_cast<uint16_t*>(array(14))[0];
  static_cast<int32_t*>(array(6))[0] = int32_t(leaves[3]);
  static_cast<double*>(array(10))[0] += 1;

  // A new tuple of the bigint's second part and a Float32Array of 1, which lies at byte 56.
  static double out[8];
  const double result[] = {-1, leaves[18] == 3 ? leaves[20] : 0, -1, 56, 1, 16, 4};
  for (int i = 0; i < 7; i++) out[i] = result[i];
  *reinterpret_cast<float*>(&out[7]) = 0.5F;
  static node_openmp_part list = {out, sizeof(out), nullptr};
  call->result.data = &list;
  call->result.length = 1;
}

static const uint32_t kTypes[] = {NODE_OPENMP_ARRAY_LIST, NODE_OPENMP_FLOAT64, NODE_OPENMP_FLOAT64};
static node_openmp_kernel kernel = {
    R"({"name":"step","usesBuffers":false,"parameters":[
      {"name":"list","layout":{"kind":"list","id":0,"fields":[
        {"name":"items","layout":{"kind":"columns","layout":{"kind":"number"},"isWritten":true}}]}},
      {"name":"point","layout":{"kind":"object","id":1,"fields":[
        {"name":"x","layout":{"kind":"number"},"isWritten":true},
        {"name":"data","layout":{"kind":"typed","name":"Int32Array"}}]}},
      {"name":"name","layout":{"kind":"string"}},
      {"name":"big","layout":{"kind":"optional","layout":{"kind":"bigint"}}}],
      "result":{"kind":"tuple","id":2,"fields":[
        {"name":"0","layout":{"kind":"number"}},
        {"name":"1","layout":{"kind":"typed","name":"Float32Array"}}]}})",
    kTypes, 3, NODE_OPENMP_ARRAY_LIST, step, nullptr};
static const bool kListed = node_openmp::detail::enlist(kernel);
