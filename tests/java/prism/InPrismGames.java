import java.nio.file.Files;
import java.nio.file.Path;
import prism.Prism;
import prism.PrismDevNullLog;
import qualsim.*;
import simulator.ModulesFileModelGenerator;

/** Runs the manual's generator on two games that differ only in who owns a state. */
final class InPrismGames {
    private static final String RULES = " module m s : [0..3];"
            + " [toss] s=0 -> 0.5:(s'=1) + 0.5:true; [win] s=1 -> (s'=2); [lose] s=1 -> (s'=3);"
            + " [rest] s>1 -> true; endmodule label \"won\" = s=2;";

    public static void main(String[] arguments) throws Exception {
        Prism prism = new Prism(new PrismDevNullLog());
        prism.initialise();
        Composition ours = open(
                prism, "player us [win], [lose] endplayer player them [toss], [rest] endplayer");
        Composition theirs = open(
                prism, "player us [toss], [rest] endplayer player them [win], [lose] endplayer");
        PropertyList winning = PropertyList.parseFormula("<<us>> P>=1 [F s=2]", null);
        Expect.equal(winning.evaluate(ours, new Options(), null).verdict(), Verdict.HOLDS);
        Expect.equal(winning.evaluate(theirs, new Options(), null).verdict(), Verdict.FAILS);
        Expect.equal(Qualsim.check(ours, ours, new Options(), null).verdict(), Verdict.HOLDS);
        Expect.equal(Qualsim.check(ours, theirs, new Options(), null).verdict(), Verdict.FAILS);
        prism.closeDown();
    }

    private static Composition open(Prism prism, String players) throws Exception {
        Path file =
                Files.writeString(Files.createTempFile("game", ".nm"), "smg " + players + RULES);
        var modules = prism.parseModelFile(file.toFile());
        Files.delete(file);
        return Composition.of(
                new PrismGame(ModulesFileModelGenerator.createForDoubles(modules, prism)));
    }
}
