#include "support/support.h"

namespace rebus::test::check_layers_test {
namespace {

// Starts with a small tree that has no fault.
class CheckLayers : public testing::Test {
protected:
    CheckLayers() {
        write("src/CMakeLists.txt", layers);
        write("hw/CMakeLists.txt", "rebus_layer(usb USES base mil1553)\n");
        write("src/base/time.h", "namespace rebus {}\n");
        write("src/bus/mil1553/word.h", "#include \"base/time.h\"\nnamespace rebus::mil1553 {}\n");
        write("src/telemetry/pcm/frame.h", "namespace rebus::pcm {}\n");
        write("src/station/output/usb.h", "#include \"usb/driver.h\"\nnamespace rebus::output { usb::Driver d; }\n");
        write("hw/usb/driver.h", "namespace rebus::usb {}\n");
    }

    void write(const std::string& name, std::string_view content) const {
        std::filesystem::create_directories(std::filesystem::path(scratch_.path(name)).parent_path());
        scratch_.write(name, content);
    }

    [[nodiscard]] std::string faults() const {
        const Result result = scratch_.run("'" REBUS_ROOT "/scripts/check-layers' .");
        EXPECT_EQ(result.status, result.err.empty() ? 0 : 1);
        return result.err;
    }

    const std::string layers =
        "rebus_layer(base LIBRARIES ICU::uc)\n"
        "rebus_layer(bus/mil1553 USES base)\n"
        "rebus_layer(telemetry/pcm USES base LIBRARIES mil1553)\n"
        "rebus_layer(station/output USES base mil1553\n"
        "            pcm usb)\n";

private:
    Scratch scratch_;
};

TEST_F(CheckLayers, PassesATreeWithoutFaults) { EXPECT_EQ(faults(), ""); }

TEST_F(CheckLayers, FindsAnIncludeOfAFolderThatIsNotInUses) {
    write("src/telemetry/pcm/a.h", "\n#include \"bus/mil1553/word.h\"\nnamespace rebus::pcm {}\n");
    EXPECT_EQ(faults(), "src/telemetry/pcm/a.h:2: includes from bus/mil1553, which is not in the USES of pcm\n");
}

TEST_F(CheckLayers, FindsAnIncludeByARelativePath) {
    write("src/base/a.h", "#include \"../bus/mil1553/word.h\"\nnamespace rebus {}\n");
    EXPECT_THAT(faults(), HasSubstr("src/base/a.h:1: includes by a relative path"));
}

TEST_F(CheckLayers, FindsANameOfAFolderThatIsNotInUses) {
    for (const std::string name : {"pcm::Frame", "rebus::pcm::Frame", "::rebus::pcm::Frame"}) {
        write("src/bus/mil1553/a.h", "namespace rebus::mil1553 {\nint n = 1'000; " + name + " f{'x'};\n}\n");
        EXPECT_EQ(faults(), "src/bus/mil1553/a.h:2: names pcm::, which is not in the USES of mil1553\n");
    }
}

TEST_F(CheckLayers, PassesOverCommentsStringsAndOtherUsesOfAFoldersName) {
    write("src/bus/mil1553/a.h", R"source(namespace rebus::mil1553 {
        // pcm::Frame
        /* pcm::Frame
        #include "telemetry/pcm/frame.h"
        */
        auto a = '"', b = "\" pcm::Frame", c = R"(" pcm::Frame)";
        int pcm = other::pcm::size + settings.pcm + my_pcm::size;
        })source");
    EXPECT_EQ(faults(), "");
}

TEST_F(CheckLayers, WantsAnIncludeInTheFileOrItsOwnHeaderForEachName) {
    write("src/station/output/a.h", "#include \"telemetry/pcm/frame.h\"\nnamespace rebus::output {}\n");
    const std::string code = "#include \"station/output/a.h\"\nnamespace rebus::output { pcm::Frame f; }\n";
    write("src/station/output/a.cpp", code);
    write("src/station/output/b.cpp", code);
    EXPECT_EQ(faults(), "src/station/output/b.cpp:2: names pcm::, but includes no header of telemetry/pcm\n");
}

TEST_F(CheckLayers, FindsAUsesThatBreaksTheOrderOfTheWings) {
    write("src/CMakeLists.txt", layers + "rebus_layer(bus/traffic USES pcm usb gone)\n");
    EXPECT_EQ(faults(),
              "src/CMakeLists.txt:6: traffic may not use pcm: src/telemetry comes after src/bus\n"
              "src/CMakeLists.txt:6: traffic may not use usb: hw/usb comes after src/bus\n"
              "src/CMakeLists.txt:6: traffic uses gone, which has no rebus_layer line\n");
}

TEST_F(CheckLayers, FindsAFolderOutsideTheWingsOrWithAnothersName) {
    write("src/CMakeLists.txt", layers + "rebus_layer(extras)\nrebus_layer(setup/pcm)\n");
    EXPECT_THAT(faults(), testing::AllOf(HasSubstr("src/extras is in none of"),
                                         HasSubstr("src/setup/pcm has the same name as src/telemetry/pcm")));
}

TEST_F(CheckLayers, FindsASourceDirectlyInAWing) {
    write("src/bus/a.cpp", "");
    EXPECT_EQ(faults(), "src/bus/a.cpp: is directly in a wing; move it into one of the wing's folders\n");
}

TEST_F(CheckLayers, FindsAFolderWithoutALayerLine) {
    write("src/bus/traffic/a.h", "namespace rebus::traffic {}\n");
    EXPECT_EQ(faults(), "src/bus/traffic: has no rebus_layer line\n");
}

TEST_F(CheckLayers, FindsANamespaceThatIsNotTheFolders) {
    write("src/telemetry/pcm/a.h", "namespace rebus::frames {}\n");
    write("src/telemetry/pcm/b.h", "int n;\n");
    write("src/telemetry/pcm/c.cpp", "namespace rebus::pcm::HWY_NAMESPACE {}\n");
    write("src/telemetry/pcm/main.cpp", "int main() {}\n");
    EXPECT_EQ(faults(),
              "src/telemetry/pcm/a.h:1: opens namespace rebus::frames, but its folder's is rebus::pcm\n"
              "src/telemetry/pcm/b.h: does not open namespace rebus::pcm\n");
}

}  // namespace
}  // namespace rebus::test::check_layers_test
