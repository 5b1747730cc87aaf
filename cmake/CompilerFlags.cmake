add_compile_definitions(NODE_OPENMP_HOST)
if(WIN32)
  add_compile_definitions(NOMINMAX WIN32_LEAN_AND_MEAN _WIN32_WINNT=0x0A00 _CRT_SECURE_NO_WARNINGS)
endif()

# Kernels say where they fuse a multiply and an add, so results do not depend on the compiler.
if(MSVC)
  add_compile_options(/W3 /EHsc /utf-8 /fp:precise $<$<BOOL:${NODE_OPENMP_WERROR}>:/WX>)
else()
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -ffp-contract=off -fno-math-errno
    $<$<BOOL:${NODE_OPENMP_WERROR}>:-Werror>)
endif()

if(NODE_OPENMP_SANITIZE)
  add_compile_options(-fsanitize=${NODE_OPENMP_SANITIZE} -fno-sanitize=vptr -fno-sanitize-recover=all -O1 -g1)
  add_link_options(-fsanitize=${NODE_OPENMP_SANITIZE})
endif()
