# DDG::ddg exists already here, so the package that the tutorials find is empty.
include(CMakePackageConfigHelpers)
set(DDG_DIR ${CMAKE_CURRENT_BINARY_DIR}/empty-package)
file(CONFIGURE OUTPUT ${DDG_DIR}/DDGConfig.cmake CONTENT "")
write_basic_package_version_file(${DDG_DIR}/DDGConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

# The tutorials, each through its own CMakeLists.txt.
file(GLOB tutorials RELATIVE ${PROJECT_SOURCE_DIR}/examples CONFIGURE_DEPENDS
  ${PROJECT_SOURCE_DIR}/examples/step-*)
foreach(step IN LISTS tutorials)
  add_subdirectory(${PROJECT_SOURCE_DIR}/examples/${step} ${step})
endforeach()

# The program that opens the library's guide. It has the name of its frozen twin.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/docs/library.md)
file(READ ${PROJECT_SOURCE_DIR}/docs/library.md guide)
if(NOT guide MATCHES "```cpp\n([^`]+)```")
  message(FATAL_ERROR "docs/library.md has no code sample.")
endif()
set(sample "${CMAKE_MATCH_1}")
file(CONFIGURE OUTPUT readme.cc CONTENT "@sample@" @ONLY)
add_executable(readme ${CMAKE_CURRENT_BINARY_DIR}/readme.cc)
target_link_libraries(readme DDG::ddg)

# The manual's other C++ snippets are only compiled, and all in one file, which saves time.
file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md
  ${PROJECT_SOURCE_DIR}/examples/README.md ${PROJECT_SOURCE_DIR}/examples/step-*/README.md)
add_custom_command(OUTPUT snippets.cc
  COMMAND ${CMAKE_COMMAND} "-DPAGES=${pages}" -DOUTPUT=${CMAKE_CURRENT_BINARY_DIR}/snippets.cc
    -P ${CMAKE_CURRENT_SOURCE_DIR}/extract_snippets.cmake
  DEPENDS ${pages} extract_snippets.cmake VERBATIM)
add_library(manual-snippets OBJECT ${CMAKE_CURRENT_BINARY_DIR}/snippets.cc)
target_include_directories(manual-snippets PRIVATE .)
target_compile_options(manual-snippets PRIVATE -Werror)
target_link_libraries(manual-snippets DDG::ddg)

foreach(program IN LISTS tutorials ITEMS readme manual-snippets)
  ddg_set_warnings(${program})
  set_property(TARGET ${program} APPEND PROPERTY LINK_LIBRARIES ddg-own-flags-${DDG_MAIN_FLAVOUR})
  add_dependencies(build-tests ${program})
endforeach()

ddg_add_pytest(tutorials tutorials "DDG_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
