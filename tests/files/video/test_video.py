import errno
import io
from fractions import Fraction

import av
import numpy as np
import pytest
from av.sidedata.sidedata import Type as SideData
from PIL import Image

from inpaint.errors import InpaintError, InputError
from inpaint.files import atomic
from inpaint.files.video.containers import MKV, MOV, MP4, WEBM, container_of
from inpaint.files.video.reading import open_clip
from inpaint.files.video.writing import write_clip
from tests.clips import block, packets_of, pan, read_video, write_video


def copy(source, target, quality=None, edit=lambda frame: None, **options):
    clip = open_clip(source)
    with write_clip(target, clip, quality, **options) as writer:
        for frame in clip.frames():
            edit(frame)
            writer.write(frame)
    return writer.notes


def colour_error(ours, theirs):
    """Between the means of 8×8 blocks, as decoders differ in how they enlarge chroma."""
    difference = ours - theirs.astype(float)
    return np.abs(difference.reshape(-1, 8, ours.shape[1] // 8, 8, 3).mean(axis=(1, 3))).mean()


def first_frame(path):
    with av.open(str(path)) as container:
        return next(container.decode(video=0))


@pytest.mark.parametrize(
    ("name", "container", "codec", "sound"),
    [
        ("a.mp4", MP4, "libx264", "aac"),
        ("a.mov", MOV, "libx264", "pcm_s16le"),
        ("a.mkv", MKV, "libx264", "aac"),
        ("a.webm", WEBM, "libvpx-vp9", "libopus"),
    ],
)
def test_a_copy_keeps_the_pictures_their_times_and_the_sound(tmp_path, name, container, codec, sound):
    stamps = [0, 33, 70, 100, 180, 200, 260, 300]
    source = write_video(tmp_path / name, pan(8), codec, stamps=stamps, sound=sound, options={"crf": "23"})
    assert container_of(source) is container
    target = tmp_path / f"b{name}"
    assert copy(source, target) == []
    assert packets_of(target, "audio") == packets_of(source, "audio")
    assert sorted(time for time, _ in packets_of(target, "video")) == stamps
    assert np.abs(read_video(target).astype(int) - read_video(source)).mean() < 2.5
    assert target.stat().st_size < 2.2 * source.stat().st_size
    copy(source, target, 100)
    assert np.array_equal(read_video(target), read_video(source))


@pytest.mark.parametrize(
    ("codec", "pixels", "tags"),
    [
        ("libx264", "yuv420p", {"colorspace": 1, "color_range": 1}),
        ("libx264", "yuv420p", {"colorspace": 5, "color_range": 2}),
        ("libx264", "yuv422p10le", {"colorspace": 9, "color_range": 1}),
        ("libx264rgb", "rgb24", {}),
        ("ffv1", "gray", {}),
    ],
)
def test_colours_are_read_and_pasted_in_the_clips_own_matrix_and_range(tmp_path, codec, pixels, tags):
    source = write_video(tmp_path / "a.mkv", pan(2), codec, pixels, tags=tags)
    frame = open_clip(source).frame(0)
    scale = np.iinfo(frame.dtype).max / 255
    assert colour_error(frame[:, :] / scale, read_video(source)[0]) < 1
    assert np.array_equal(frame[5:50:3, 7:90:2], frame[:, :][5:50:3, 7:90:2])

    hole, box = frame.whole_samples(block((37, 55), (53, 75))), np.s_[31:61, 41:81]
    colour = np.broadcast_to((np.array([200, 90, 40]) * scale).astype(frame.dtype), (30, 40, 3))
    copy(source, target := tmp_path / "b.mkv", 100, lambda each: each.paste(box, colour, hole[box]))
    assert np.abs(read_video(target)[:, 40:52, 56:72].astype(int) - (200, 90, 40)).max() <= 2
    assert np.array_equal(open_clip(target).frame(0)[:, :][~hole], frame[:, :][~hole])


@pytest.mark.parametrize(("degrees", "mirrored"), [(90, False), (-90, False), (180, False), (90, True)])
def test_a_rotated_clip_is_upright_and_keeps_its_rotation(tmp_path, degrees, mirrored):
    def turn(_, stream):
        stream.set_display_rotation(degrees, hflip=mirrored)

    source = write_video(tmp_path / "a.mp4", pan(2), prepare=turn)
    upright = np.rot90(read_video(source)[0], degrees // 90)[:, :: -1 if mirrored else 1]
    assert colour_error(open_clip(source).frame(0)[:, :], upright) < 1
    white, hole = np.full((8, 8, 3), 255, np.uint8), np.ones((8, 8), bool)
    copy(source, target := tmp_path / "b.mp4", 100, lambda frame: frame.paste(np.s_[0:8, 0:8], white, hole))
    assert open_clip(target).display_matrix == open_clip(source).display_matrix
    assert (open_clip(target).frame(1)[:8, :8] == 255).all()


@pytest.mark.parametrize("name", ["b.mp4", "b.mkv"])
def test_an_hdr_clip_keeps_its_depth_and_tags(tmp_path, name):
    tags = {"colorspace": 9, "color_range": 1, "color_primaries": 9, "color_trc": 16}
    display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
    options = {"x265-params": f"log-level=none:master-display={display}:max-cll=1000,400"}
    source = write_video(tmp_path / "a.mov", pan(3), "libx265", "yuv420p10le", tags=tags, options=options)
    copy(source, tmp_path / name)
    before, after = first_frame(source), first_frame(tmp_path / name)
    assert (after.format.name, open_clip(tmp_path / name).codec) == ("yuv420p10le", "hevc")
    assert {tag: getattr(after, tag) for tag in tags} == tags
    for kind in (SideData.MASTERING_DISPLAY_METADATA, SideData.CONTENT_LIGHT_LEVEL):
        assert bytes(after.side_data[kind]) == bytes(before.side_data[kind])


@pytest.mark.parametrize(
    ("source", "codec", "pixels", "shape", "target"),
    [
        ("a.webm", "libvpx-vp9", "yuv420p", (95, 127), "b.mp4"),
        ("a.mp4", "libx264", "yuv420p10le", (96, 128), "b.webm"),
        ("a.mov", "png", "rgb24", (96, 128), "b.mp4"),
        ("a.mov", "prores_ks", "yuv422p10le", (96, 128), "b.mov"),
        ("a.mov", "mjpeg", "yuvj420p", (96, 128), "b.webm"),
    ],
)
def test_other_codecs_and_sizes_convert(tmp_path, source, codec, pixels, shape, target):
    source = write_video(tmp_path / source, pan(3, shape=shape), codec, pixels, sound=None)
    copy(source, tmp_path / target, 95)
    assert np.abs(read_video(tmp_path / target).astype(int) - read_video(source)).mean() < 3
    assert open_clip(tmp_path / target).frame(0).dtype == open_clip(source).frame(0).dtype


def test_subtitles_and_tags_are_kept_and_the_cover_is_dropped(tmp_path):
    def extras(container, _):
        container.metadata["title"] = "Harbour"
        container.add_attachment("cover.png", "image/png", (tmp_path / "cover.png").read_bytes())
        container.add_attachment("a.ttf", "font/ttf", b"font")
        packet = av.Packet(b"Hello")
        packet.stream = container.add_mux_stream("subrip")
        packet.stream.metadata["language"] = "fra"
        packet.pts, packet.dts, packet.duration, packet.time_base = 80, 80, 100, Fraction(1, 1000)
        return [packet]

    Image.fromarray(pan(1)[0]).save(tmp_path / "cover.png")
    source = write_video(tmp_path / "a.mkv", pan(6), prepare=extras)
    [note] = copy(source, target := tmp_path / "b.mkv")
    assert "cover picture" in note
    assert packets_of(target, "subtitles") == [(80, b"Hello")]
    with av.open(str(target)) as result:
        assert [stream.type for stream in result.streams] == ["video", "audio", "subtitle", "attachment"]
        assert (result.metadata["title"], result.streams[2].language) == ("Harbour", "fra")
    copy(source, target, strip_metadata=True)
    assert b"Harbour" not in target.read_bytes()
    with pytest.raises(InputError, match="cannot hold the clip's subtitles unchanged; write it as MKV"):
        copy(source, tmp_path / "b.mp4")


def test_any_frame_can_be_sought_and_frames_run_backwards(tmp_path):
    options = {"x264-params": "keyint=6:min-keyint=6:open-gop=1:bframes=3:b-adapt=0"}
    clip = open_clip(write_video(tmp_path / "a.mp4", pan(20), options=options))
    frames = [frame[:, :] for frame in clip.frames()]
    assert all(np.array_equal(clip.frame(number)[:, :], frames[number]) for number in range(20))
    assert [frame.number for frame in clip.frames_before(9)] == list(range(8, -1, -1))


@pytest.mark.parametrize(
    ("name", "layout"), [("a.mp4", {}), ("a.mp4", {"movflags": "faststart"}), ("a.mkv", {})]
)
def test_a_truncated_clip_is_refused(tmp_path, name, layout):
    source = write_video(tmp_path / name, pan(12), container=layout)
    source.write_bytes(source.read_bytes()[: source.stat().st_size * 3 // 4])
    with pytest.raises(InputError, match=f"The clip '{name}' is truncated"):
        open_clip(source)


@pytest.mark.parametrize("text", ["ffconcat version 1.0\nfile a.mp4\n", "#EXTM3U\n#EXTINF:1,\na.mp4\n"])
def test_a_playlist_is_not_followed(tmp_path, text):
    write_video(tmp_path / "a.mp4", pan(2))
    (tmp_path / "list.mp4").write_text(text)
    with pytest.raises(InputError, match="is not an MP4, MOV, MKV or WebM file"):
        open_clip(tmp_path / "list.mp4")


def test_pictures_in_the_same_container_are_no_clips(tmp_path):
    Image.fromarray(pan(1)[0]).save(tmp_path / "a.avif")
    assert container_of(tmp_path / "a.avif") is None


def test_a_frame_over_the_pixel_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="is 128×96, over the limit"):
        open_clip(write_video(tmp_path / "a.mp4", pan(2)), max_pixels=5000)


def test_a_full_disk_or_a_cancel_leaves_nothing(tmp_path, monkeypatch):
    source = write_video(tmp_path / "a.mp4", pan(30), options={"qp": "0"})

    def cancel(frame):
        if frame.number == 20:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        copy(source, tmp_path / "b.mp4", edit=cancel)

    class Full(io.FileIO):
        def write(self, data):
            if self.tell() > 1000:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data)

    monkeypatch.setattr(atomic, "open", lambda name, *_, **__: Full(name, "x"), raising=False)
    with pytest.raises(InpaintError, match=r"'b\.mp4' cannot be written: no space left on device"):
        copy(source, tmp_path / "b.mp4", 100)
    assert list(tmp_path.iterdir()) == [source]
