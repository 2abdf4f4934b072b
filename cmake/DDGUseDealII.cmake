# Gives whatever links `target` all that deal_ii_setup_target() would: headers,
# flags and the library of one flavour, DEBUG or RELEASE.
function(ddg_pass_on_deal_ii target flavour)
  if(NOT TARGET ${DEAL_II_TARGET_${flavour}})
    include(${DEAL_II_TARGET_CONFIG})
  endif()
  separate_arguments(compile_flags UNIX_COMMAND
    "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${flavour}}")
  separate_arguments(link_flags UNIX_COMMAND
    "${DEAL_II_LINKER_FLAGS} ${DEAL_II_LINKER_FLAGS_${flavour}}")

  # A packaged deal.II may ask for a linker that only its packager had.
  if(link_flags MATCHES "-fuse-ld=([a-z]+)")
    find_program(DDG_LINKER_${CMAKE_MATCH_1} ld.${CMAKE_MATCH_1})
    if(NOT DDG_LINKER_${CMAKE_MATCH_1})
      list(FILTER link_flags EXCLUDE REGEX "^-fuse-ld=")
    endif()
  endif()

  # From deal.II 9.5 on its target brings the headers and the definitions, and
  # these variables are empty.
  target_include_directories(${target} SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
  target_compile_features(${target} INTERFACE cxx_std_17)
  target_compile_options(${target} INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${compile_flags}>")
  target_compile_definitions(${target} INTERFACE
    ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavour}})
  target_link_options(${target} INTERFACE ${link_flags})
  set_property(TARGET ${target} APPEND PROPERTY
    INTERFACE_LINK_LIBRARIES ${DEAL_II_TARGET_${flavour}})

  # A program with both of deal.II's libraries links, and then crashes. With
  # these labels CMake refuses to generate it.
  foreach(other IN LISTS DEAL_II_BUILD_TYPES)
    set_target_properties(${DEAL_II_TARGET_${other}} PROPERTIES
      INTERFACE_DEAL_II_DEBUG_OR_RELEASE ${other}
      COMPATIBLE_INTERFACE_STRING DEAL_II_DEBUG_OR_RELEASE)
  endforeach()
endfunction()
