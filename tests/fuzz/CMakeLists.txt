set(CMAKE_UNITY_BUILD OFF)  # Each of these is one file.
add_library(fuzz_harness OBJECT harness.cpp)
target_link_libraries(fuzz_harness PUBLIC rebus_report)

file(GLOB targets CONFIGURE_DEPENDS *_fuzz.cpp)
foreach(source ${targets})
    string(REGEX REPLACE ".*/(.*)_fuzz.cpp" "\\1" name ${source})
    add_executable(fuzz-${name} ${source})
    target_link_libraries(fuzz-${name} PRIVATE fuzz_harness rebus_report)
    target_link_options(fuzz-${name} PRIVATE -fsanitize=fuzzer)
endforeach()
