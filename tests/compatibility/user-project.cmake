# The CMakeLists.txt of a user of release 0.2, above the thawed programs.
cmake_minimum_required(VERSION 3.18)
project(programs CXX)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# Each tutorial finds the package for itself.
foreach(number RANGE 1 7)
  add_subdirectory(step-${number})
endforeach()

find_package(DDG 0.2 REQUIRED)
foreach(program readme interface)
  add_executable(${program} ${program}/${program}.cc)
  target_link_libraries(${program} DDG::ddg)
endforeach()

# The work is the library's, so optimising these would only take time. Options of
# a source file come after those that deal.II brings.
file(GLOB sources */*.cc)
file(GLOB tutorials step-*)
set_source_files_properties(${sources} DIRECTORY . ${tutorials}
  PROPERTIES COMPILE_OPTIONS "-O0;-g0;-U_FORTIFY_SOURCE")
