"""The cache of ONNX sessions."""

from inpaint.models.sessions import session
from inpaint.runtime.threads import thread_count
from tests.methods.networks.stand_ins import write_stand_in


def test_a_session_is_kept_for_its_threads_until_its_file_changes(tmp_path):
    path = write_stand_in("lama", tmp_path / "network.onnx")
    for asked, given in (None, thread_count()), (1, 1), (3, 3):
        assert session(path, asked) is session(path, asked)
        assert session(path, asked).get_session_options().intra_op_num_threads == given
    write_stand_in("migan", path)
    assert session(path).get_inputs()[0].type == "tensor(uint8)"
