# For users' own CMake projects: builds a library that load() opens.
#
#   include(node_modules/node-openmp/cmake/NodeOpenMPKernels.cmake)
#   node_openmp_add_kernels(physics forces.cc integrate.cc)
#
# The result is an ordinary MODULE target. Use the compiler whose OpenMP runtime is the addon's.

function(node_openmp_add_kernels target)
  find_package(OpenMP REQUIRED COMPONENTS CXX)
  add_library(${target} MODULE ${ARGN})
  target_compile_features(${target} PRIVATE cxx_std_17)
  target_include_directories(${target} PRIVATE "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../binding/include")
  target_link_libraries(${target} PRIVATE OpenMP::OpenMP_CXX)
  set_target_properties(${target} PROPERTIES
    PREFIX "" CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endfunction()
