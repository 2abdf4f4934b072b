# The CMakeLists.txt of a user of the given RELEASE, above the thawed programs.
cmake_minimum_required(VERSION 3.18)
project(programs CXX)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# Each tutorial finds the package for itself.
file(GLOB tutorials step-*)
foreach(tutorial IN LISTS tutorials)
  add_subdirectory(${tutorial})
endforeach()

find_package(DDG ${RELEASE} REQUIRED)
file(GLOB programs RELATIVE ${PROJECT_SOURCE_DIR} readme interface)
foreach(program IN LISTS programs)
  add_executable(${program} ${program}/${program}.cc)
  target_link_libraries(${program} DDG::ddg)
endforeach()

# The work is the library's, so optimising these would only take time. Options of
# a source file come after those that deal.II brings.
file(GLOB sources */*.cc)
set_source_files_properties(${sources} DIRECTORY . ${tutorials}
  PROPERTIES COMPILE_OPTIONS "-O0;-g0;-U_FORTIFY_SOURCE")
