package qualsim;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * A component that the host gives by callbacks. A state is one integer per slot, and its choices
 * come from groups.
 *
 * <p>Its methods run on the thread that calls the library, and must give the same answer for the
 * same state. They may change and keep the array that they get. An unchecked exception reaches the
 * caller as it is, and a checked one as the cause of a {@link QualsimException}.
 */
public interface Generator {
    /** What stands for it in messages and certificates. */
    default String name() {
        return "generator";
    }

    /** In a game, Player 2 takes the place of chance. */
    default Kind kind() {
        return Kind.MDP;
    }

    /** Tells its slots, and then all else. Each call of the library begins with this. */
    void declare(Declaration declaration) throws Exception;

    /** Gives the choices of a group in a state. */
    void choices(int group, int[] state, Sink sink) throws Exception;

    /** Whether a label holds in a state. Labels are numbered from 0, as they were declared. */
    default boolean holds(int label, int[] state) throws Exception {
        throw new UnsupportedOperationException("the generator declares labels, and lacks holds");
    }

    /**
     * Gathers the choices of one group in one state, which then cross to the library as a batch.
     */
    final class Sink {
        private static final int HEAD = 4 * Integer.BYTES;

        private final int width;
        private ByteBuffer batch = ByteBuffer.allocate(0);
        private int action;
        private int player = -1;

        Sink(int width) {
            this.width = width;
        }

        /** For the choices that follow: an index from {@link Declaration#addAction}. */
        public void setAction(int action) {
            this.action = action;
        }

        /** For the choices that follow: an index from {@link Declaration#addPlayer}. */
        public void setPlayer(int player) {
            if (player < 0) {
                throw QualsimException.invalid("unknown player " + player);
            }
            this.player = player;
        }

        /** Adds a choice with one successor. */
        public void addSuccessor(int... successor) {
            addChoice(new int[][] {successor}, null);
        }

        /**
         * Adds a choice. If the probabilities are null, successors in an MDP are equally likely.
         */
        public void addChoice(int[][] successors, double[] probabilities) {
            int[][] rows = successors.clone();
            if (probabilities != null && probabilities.length != rows.length) {
                throw QualsimException.invalid("each successor needs one probability");
            }
            for (int[] successor : rows) {
                if (successor.length != width) {
                    throw QualsimException.invalid("a successor needs " + width + " values");
                }
            }
            // The layout is that of jni/generator.c.
            long words = ((long) rows.length * width + 1) / 2;
            words += probabilities == null ? 0 : rows.length;
            int end = Math.toIntExact(batch.position() + HEAD + Long.BYTES * words);
            if (end > batch.capacity()) {
                ByteBuffer larger = ByteBuffer.allocate(Math.max(end, 4 * end));
                batch = larger.order(ByteOrder.nativeOrder()).put(batch.flip());
            }
            batch.putInt(action).putInt(player).putInt(rows.length);
            batch.putInt(Values.flag(probabilities != null));
            for (int i = 0; probabilities != null && i < rows.length; i++) {
                batch.putDouble(probabilities[i]);
            }
            for (int[] successor : rows) {
                for (int value : successor) {
                    batch.putInt(value);
                }
            }
            batch.position(end);
        }

        byte[] bytes() {
            return Arrays.copyOf(batch.array(), batch.position());
        }
    }
}
