import prism.*;
import qualsim.*;

/** A stochastic game of PRISM-games, with the owners of its states. */
class PrismGame extends PrismGenerator {
    PrismGame(ModelGenerator<Double> source) throws PrismException {
        super(source);
    }

    java.util.Set<String> types() {
        return java.util.Set.of("SMG");
    }
    void setOwner(Sink sink) throws PrismException {
        sink.setPlayer(Math.max(0, source.getPlayerOwningState()));
    }

    public void declare(Declaration to) throws PrismException {
        super.declare(to);
        source.getPlayerNames().forEach(to::addPlayer);
    }
}
