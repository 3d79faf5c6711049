find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(benchmark REQUIRED)
include(GoogleTest)

# These checks are most of the time that UBSan takes to compile. The product keeps them; the tests' own code does without.
if(REBUS_SANITIZE MATCHES undefined)
    add_compile_options(-fno-sanitize=null,alignment,vptr,pointer-overflow,object-size,nonnull-attribute)
endif()

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(rebus_test_support STATIC ${support})
target_include_directories(rebus_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(rebus_test_support PUBLIC rebus_cli rebus_session rebus_combine GTest::gmock rapidcheck hwy::hwy nlohmann_json::nlohmann_json)
target_compile_definitions(rebus_test_support PUBLIC REBUS_PROGRAMS="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}" REBUS_ROOT="${PROJECT_SOURCE_DIR}")
target_precompile_headers(rebus_test_support PRIVATE <chrono> <filesystem> <random> <fmt/format.h> <gmock/gmock.h> <rapidcheck.h>)
add_dependencies(rebus_test_support rebus rebus-hwsim)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp)
list(FILTER sources EXCLUDE REGEX "/tests/ui/")
if(REBUS_SANITIZE STREQUAL thread)
    # The files that run threads other than those that every run has.
    list(FILTER sources INCLUDE REGEX "/(live|live_status|stopping|several_inputs|large_file|write_behind)_test|/session/")
endif()
add_executable(rebus-tests ${sources})
target_link_libraries(rebus-tests PRIVATE rebus_test_support rebus_sim GTest::gmock_main)
# The tests take far longer to optimise than to run. A benchmark may link no such code: its templates would replace ours.
target_compile_options(rebus-tests PRIVATE -O0)
target_precompile_headers(rebus-tests PRIVATE <chrono> <filesystem> <random> <fmt/format.h> <gmock/gmock.h> <rapidcheck.h>)
# A fixed seed, so that a property that fails does so every time.
gtest_discover_tests(rebus-tests DISCOVERY_MODE PRE_TEST PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1553 max_success=40" TIMEOUT 400)

if(REBUS_CONSOLE)
    find_package(Qt6 REQUIRED COMPONENTS Test Widgets)
    add_library(rebus_console_rig STATIC ui/console_rig.cpp)
    target_link_libraries(rebus_console_rig PUBLIC rebus_test_support rebus_ui Qt6::Test)

    file(GLOB console_tests CONFIGURE_DEPENDS ui/*_test.cpp)
    add_executable(rebus-console-tests ${console_tests})
    target_link_libraries(rebus-console-tests PRIVATE rebus_console_rig)
    target_compile_options(rebus-console-tests PRIVATE -O0)
    add_dependencies(rebus-console-tests rebus-console)
    gtest_discover_tests(rebus-console-tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 400)

    foreach(tool benchmark screenshot)
        add_executable(rebus-console-${tool} EXCLUDE_FROM_ALL ui/${tool}.cpp)
        target_link_libraries(rebus-console-${tool} PRIVATE rebus_console_rig)
    endforeach()
endif()

file(GLOB benchmarks CONFIGURE_DEPENDS benchmarks/*.cpp)
add_executable(rebus-benchmarks EXCLUDE_FROM_ALL ${benchmarks})
target_link_libraries(rebus-benchmarks PRIVATE rebus_test_support benchmark::benchmark_main)
