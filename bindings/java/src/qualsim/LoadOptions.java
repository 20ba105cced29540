package qualsim;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** How to read a model file. Each format ignores the options that are not meant for it. */
public final class LoadOptions {
    private final Map<String, String> constants = new LinkedHashMap<>();
    private boolean allowUnknownConstants;
    private List<String> observed;
    private final List<String> allowed = new ArrayList<>();
    private String specModule;
    private boolean whole;
    private boolean mergePlayers;
    private byte[] lab;
    private byte[] sta;

    /** The defaults. */
    public LoadOptions() {}

    /** PRISM language: gives an undefined constant a number, a boolean, or the text of one. */
    public LoadOptions constant(String name, Object value) {
        constants.put(name, value.toString());
        return this;
    }

    /** PRISM language: passes over constants that the file does not declare. */
    public LoadOptions allowUnknownConstants(boolean on) {
        allowUnknownConstants = on;
        return this;
    }

    /**
     * PRISM language: names the labels that will be observed, by default all. Modules that one of
     * them spans stay together as one component.
     */
    public LoadOptions observe(Collection<String> labels) {
        observed = List.copyOf(labels);
        return this;
    }

    /** The same as {@link #observe(Collection)}. */
    public LoadOptions observe(String... labels) {
        return observe(List.of(labels));
    }

    /** Makes the doubts of these names warnings in what is loaded, or every one for "all". */
    public LoadOptions allow(String... doubts) {
        allowed.addAll(List.of(doubts));
        return this;
    }

    /** PRISM language: takes this module as the specification, or none if it is null. */
    public LoadOptions specModule(String name) {
        specModule = name;
        return this;
    }

    /** PRISM language: builds one model instead of one component per module. */
    public LoadOptions whole(boolean on) {
        whole = on;
        return this;
    }

    /** Reads a turn-based game as an MDP, in which one scheduler plays for all players. */
    public LoadOptions mergePlayers(boolean on) {
        mergePlayers = on;
        return this;
    }

    /** For {@code .tra}: the content of the {@code .lab} file, or null for the one beside it. */
    public LoadOptions lab(byte[] content) {
        lab = content == null ? null : content.clone();
        return this;
    }

    /** For {@code .tra}: the content of the {@code .sta} file, or null for the one beside it. */
    public LoadOptions sta(byte[] content) {
        sta = content == null ? null : content.clone();
        return this;
    }

    /** A native copy that lasts as long as the call. */
    long in(Call call) {
        long self = call.own(Native.loadOptionsNew(), Native::loadOptionsFree);
        constants.forEach(
                (name, value)
                        -> Native.loadOptionsSetConstant(self, call.text(name), call.text(value)));
        Native.loadOptionsSetAllowUnknownConstants(self, Values.flag(allowUnknownConstants));
        if (observed != null) {
            Call.Items names = call.texts(observed);
            Native.loadOptionsSetObserve(self, names.address, names.count);
        }
        Call.Items doubts = call.texts(allowed);
        Native.loadOptionsSetAllow(self, doubts.address, doubts.count);
        Native.loadOptionsSetSpecModule(self, specModule == null ? 0 : call.text(specModule));
        Native.loadOptionsSetWhole(self, Values.flag(whole));
        Native.loadOptionsSetMergePlayers(self, Values.flag(mergePlayers));
        // Each field is read once, so that a length always belongs to its array.
        byte[] labels = lab;
        if (labels != null) {
            Native.loadOptionsSetLab(self, call.bytes(labels), labels.length);
        }
        byte[] states = sta;
        if (states != null) {
            Native.loadOptionsSetSta(self, call.bytes(states), states.length);
        }
        return self;
    }
}
