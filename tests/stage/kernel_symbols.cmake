# The linker keeps one copy of each weak function. If a kernel built for AVX
# offered one, plain code could end up calling it on a processor without AVX.
list(FILTER OBJECTS INCLUDE REGEX "kernel_")
if(NOT OBJECTS)
  message(FATAL_ERROR "No kernel was found.")
endif()

foreach(object IN LISTS OBJECTS)
  execute_process(COMMAND ${NM} -C ${object} OUTPUT_VARIABLE symbols)
  if(NOT symbols MATCHES "_kernel\n")
    message(FATAL_ERROR "${object} defines no kernel.")
  endif()
  if(symbols MATCHES " W ([^\n]*)")
    message(FATAL_ERROR "${object} shares ${CMAKE_MATCH_1}")
  endif()
endforeach()
