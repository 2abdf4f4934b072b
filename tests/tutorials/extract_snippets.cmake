# Writes every C++ snippet of the manual into one file, each in a function of its own.
# Usage: cmake -DPAGES=<list of files> -DOUTPUT=<file> -P extract_snippets.cmake
cmake_minimum_required(VERSION 3.18)

set(code "#include \"snippet_context.h\"\n\nnamespace Manual\n{\n")
set(count 0)
foreach(page IN LISTS PAGES)
  file(READ ${page} text)
  set(line 1)
  while(text MATCHES "```cpp\n([^`]+)```(.*)")
    set(snippet "${CMAKE_MATCH_1}")
    set(rest "${CMAKE_MATCH_2}")

    # The compiler's messages then name the page and its line.
    string(FIND "${text}" "```cpp\n" start)
    string(SUBSTRING "${text}" 0 ${start} before)
    string(REGEX MATCHALL "\n" lines_before "${before}\n")
    string(REGEX MATCHALL "\n" lines_within "${snippet}")
    list(LENGTH lines_before n_before)
    list(LENGTH lines_within n_within)
    math(EXPR line "${line} + ${n_before}")

    # The guide's first program is built and run by itself.
    if(NOT snippet MATCHES "int main")
      math(EXPR count "${count} + 1")
      string(APPEND code "void snippet_${count}()\n{\n#line ${line} \"${page}\"\n${snippet}}\n\n")
    endif()
    math(EXPR line "${line} + ${n_within}")
    set(text "${rest}")
  endwhile()
endforeach()

if(count EQUAL 0)
  message(FATAL_ERROR "The manual has no C++ snippets.")
endif()
file(WRITE ${OUTPUT} "${code}}\n")
