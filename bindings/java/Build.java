import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Builds the jar with its native library inside. Run it from the project's top folder. */
final class Build {
    private static final String USAGE = String.join("\n",
            "usage: java bindings/java/Build.java [--out FOLDER] [--archive FILE] [--jar-only]",
            "  --out       where the jars go [default: target/java]",
            "  --archive   a libqualsim.a to use [default: cargo builds one]",
            "  --jar-only  leave out the jars of Javadoc and sources",
            "CC names the C compiler, and CFLAGS and JAVACFLAGS add flags.");
    private static final Path HERE = Path.of("bindings", "java");
    private static final String SYSTEM = System.getProperty("os.name");

    private Path out = Path.of("target", "java");
    private Path archive;
    private boolean jarOnly;

    public static void main(String[] arguments) throws Exception {
        Build build = new Build();
        for (int i = 0; i < arguments.length; i++) {
            boolean hasValue = i + 1 < arguments.length;
            if (arguments[i].equals("--out") && hasValue) {
                build.out = Path.of(arguments[++i]);
            } else if (arguments[i].equals("--archive") && hasValue) {
                build.archive = Path.of(arguments[++i]);
            } else if (arguments[i].equals("--jar-only")) {
                build.jarOnly = true;
            } else if (arguments[i].equals("--help")) {
                System.out.println(USAGE);
                return;
            } else {
                fail(USAGE);
            }
        }
        if (!Files.isDirectory(HERE)) {
            fail("run this from the folder that has Cargo.toml\n" + USAGE);
        }
        Files.createDirectories(build.out);
        Path work = Files.createTempDirectory(build.out, "work");
        Runtime.getRuntime().addShutdownHook(new Thread(() -> delete(work)));
        build.run(work);
    }

    private void run(Path work) throws Exception {
        Path classes = work.resolve("classes");
        Path headers = work.resolve("headers");
        List<String> sources = files(HERE.resolve("src/qualsim"), ".java");
        tool("javac", "--release", "11", "-encoding", "UTF-8", "-g", "-Xlint:all",
                words("JAVACFLAGS", ""), "-d", classes, "-h", headers, sources);

        Path natives = classes.resolve("qualsim/native/" + platform(classes));
        Files.createDirectories(natives);
        link(headers, natives.resolve(System.mapLibraryName("qualsim_jni")));

        String version = version();
        Path meta = Files.createDirectories(classes.resolve("META-INF/maven/qualsim/qualsim"));
        Files.copy(HERE.resolve("pom.xml"), meta.resolve("pom.xml"));
        for (String licence : List.of("LICENSE-APACHE", "LICENSE-MIT")) {
            Files.copy(Path.of(licence), classes.resolve("META-INF").resolve(licence));
        }
        Path manifest = Files.writeString(work.resolve("manifest"),
                "Automatic-Module-Name: qualsim\nImplementation-Version: " + version + "\n");
        jar(work, "qualsim-" + version, classes, "--manifest", manifest);
        if (!jarOnly) {
            Path pages = work.resolve("javadoc");
            tool("javadoc", "-quiet", "--release", "11", "-encoding", "UTF-8", "-notimestamp",
                    "-Xdoclint:all,-missing", "-d", pages, sources);
            jar(work, "qualsim-" + version + "-javadoc", pages);
            jar(work, "qualsim-" + version + "-sources", HERE.resolve("src"));
        }
    }

    private void link(Path headers, Path library) throws Exception {
        if (archive == null) {
            archive = buildArchive();
        }
        List<String> includes = new ArrayList<>();
        Path jdk = Path.of(System.getProperty("java.home"), "include");
        for (String folder : List.of("", "linux", "darwin", "win32", "freebsd")) {
            includes.add("-I" + jdk.resolve(folder));
        }
        // The library's own symbols are hidden, so they cannot clash with another copy of it.
        String linking = SYSTEM.startsWith("Mac")
                ? "-Wl,-dead_strip -Wl,-exported_symbol,_Java_* -Wl,-exported_symbol,_JNI_OnLoad"
                : SYSTEM.startsWith("Windows")
                ? "-s -lws2_32 -luserenv -lntdll -ldbghelp"
                : "-Wl,--exclude-libs,ALL,--gc-sections,--no-undefined,--strip-debug"
                        + " -lpthread -ldl -lm";
        program(words("CC", "cc"), "-std=c99", "-O2", "-shared", "-fPIC", "-fvisibility=hidden",
                "-Wall", "-Wextra", "-pedantic", "-Wmissing-prototypes", "-Wno-unused-parameter",
                words("CFLAGS", ""), "-Iinclude", "-I" + headers, includes, "-o", library,
                files(HERE.resolve("jni"), ".c"), archive, List.of(linking.split(" ")));
    }

    /** Asks cargo where the library is, since its configuration can move it. */
    private static Path buildArchive() throws Exception {
        Process cargo = new ProcessBuilder("cargo", "build", "--release", "--locked", "--lib",
                "--message-format", "json-render-diagnostics")
                                .redirectError(ProcessBuilder.Redirect.INHERIT)
                                .start();
        Matcher file = Pattern.compile("\"([^\"]*libqualsim\\.a)\"")
                               .matcher(new String(cargo.getInputStream().readAllBytes(), "UTF-8"));
        if (cargo.waitFor() != 0 || !file.find()) {
            fail("cargo failed");
        }
        return Path.of(file.group(1));
    }

    private void jar(Path work, String name, Path content, Object... options) throws IOException {
        Path file = work.resolve(name + ".jar");
        tool("jar", "--create", "--file", file, List.of(options), "-C", content, ".");
        Path target = out.resolve(file.getFileName());
        System.out.println(Files.move(file, target, StandardCopyOption.REPLACE_EXISTING));
    }

    /** Asks the loader where it will look. */
    private static String platform(Path classes) throws Exception {
        try (var loader = new URLClassLoader(new URL[] {classes.toUri().toURL()}, null)) {
            var method = loader.loadClass("qualsim.Loader").getDeclaredMethod("platform");
            method.setAccessible(true);
            return (String) method.invoke(null);
        }
    }

    private static String version() throws IOException {
        Matcher line = Pattern.compile("(?m)^version = \"(.*)\"")
                               .matcher(Files.readString(Path.of("Cargo.toml")));
        if (!line.find()) {
            fail("Cargo.toml has no version");
        }
        return line.group(1);
    }

    private static void tool(String name, Object... arguments) {
        var tool = ToolProvider.findFirst(name);
        if (tool.isEmpty()) {
            fail(name + " is missing: this needs a whole JDK, 11 or later");
        }
        if (tool.get().run(System.out, System.err, flat(arguments).toArray(String[] ::new)) != 0) {
            fail(name + " failed");
        }
    }

    private static void program(Object... command) throws InterruptedException {
        List<String> words = flat(command).collect(Collectors.toList());
        try {
            if (new ProcessBuilder(words).inheritIO().start().waitFor() != 0) {
                fail(words.get(0) + " failed");
            }
        } catch (IOException cause) {
            fail(cause.getMessage());
        }
    }

    private static Stream<String> flat(Object... items) {
        return Stream.of(items)
                .flatMap(item -> item instanceof List ? ((List<?>) item).stream() : Stream.of(item))
                .map(Object::toString);
    }

    private static List<String> words(String variable, String fallback) {
        String value = System.getenv().getOrDefault(variable, "");
        return Stream.of((value.isBlank() ? fallback : value).split("\\s+"))
                .filter(word -> !word.isEmpty())
                .collect(Collectors.toList());
    }

    private static List<String> files(Path folder, String ending) throws IOException {
        try (Stream<Path> all = Files.list(folder)) {
            return all.map(Path::toString)
                    .filter(name -> name.endsWith(ending))
                    .sorted()
                    .collect(Collectors.toList());
        }
    }

    private static void delete(Path folder) {
        try (Stream<Path> all = Files.walk(folder)) {
            all.sorted(Comparator.reverseOrder()).map(Path::toFile).forEach(File::delete);
        } catch (IOException cause) {
            System.err.println("warning: cannot remove " + folder + ": " + cause);
        }
    }

    private static void fail(String message) {
        System.err.println("error: " + message);
        System.exit(2);
    }
}
